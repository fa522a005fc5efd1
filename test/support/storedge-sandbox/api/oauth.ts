import { createHmac } from 'node:crypto'
import type { IncomingMessage } from 'node:http'
import { type StoredgeOptions, vendorTime } from '../options.ts'
import { ApiError } from './answers.ts'

export interface Credentials {
  accessId: string
  secretKey: string
}

type Pair = [name: string, value: string]

/** RFC 5849 section 3.6: every byte but the unreserved ones, in upper-case hex. */
function encode(text: string): string {
  return [...Buffer.from(text)]
    .map((byte) => {
      const character = String.fromCharCode(byte)
      return /[\w.~-]/.test(character) ? character : `%${byte.toString(16).toUpperCase().padStart(2, '0')}`
    })
    .join('')
}

function refuse(reason: string): never {
  throw new ApiError('oauth', `Invalid OAuth Request: ${reason}`)
}

/** Section 3.5.1. */
function headerParameters(header = ''): Map<string, string> {
  const list = /^OAuth\s+(.+)$/i.exec(header)?.[1] ?? refuse('no Authorization: OAuth header')
  const parameters = new Map<string, string>()
  for (const part of list.split(',')) {
    if (/^\s*realm="[^"]*"\s*$/.test(part)) continue
    const [, name, value = ''] = /^\s*(\w+)="((?:[\w.~-]|%[0-9A-F]{2})*)"\s*$/.exec(part) ?? []
    if (!name) refuse('a header parameter is not quoted and percent-encoded')
    if (parameters.has(name)) refuse(`${name} is given twice`)
    parameters.set(name, new URLSearchParams(`value=${value}`).get('value') ?? '')
  }
  return parameters
}

/** Sections 3.4.1 and 3.4.2, for a request with no form body and no token. */
function signatureOf(method: string, url: URL, protocol: Pair[], secretKey: string): string {
  const compare = (a: string, b: string): number => Number(a > b) - Number(a < b)
  const normalized = [...url.searchParams, ...protocol]
    .filter(([name]) => name !== 'oauth_signature')
    .map(([name, value]): Pair => [encode(name), encode(value)])
    .sort((a, b) => compare(a[0], b[0]) || compare(a[1], b[1]))
    .map((pair) => pair.join('='))
    .join('&')
  const base = [method, url.origin + url.pathname, normalized].map(encode).join('&')
  return createHmac('sha1', `${encode(secretKey)}&`)
    .update(base)
    .digest('base64')
}

/** The returned function throws unless the request is freshly and correctly signed, and says by whom. */
export function createVerifier(
  known: Credentials[],
  options: StoredgeOptions,
): (request: IncomingMessage) => Credentials {
  const usedNonces = new Set<string>()
  return ({ method = '', url, headers }) => {
    const parameters = headerParameters(headers.authorization)
    const required = (name: string): string => parameters.get(name) || refuse(`${name} is missing`)
    const credentials =
      known.find(({ accessId }) => accessId === required('oauth_consumer_key')) ?? refuse('unknown access id')
    if (required('oauth_signature_method') !== 'HMAC-SHA1') refuse('only HMAC-SHA1 is accepted')
    if ((parameters.get('oauth_version') ?? '1.0') !== '1.0') refuse('oauth_version must be 1.0')
    if (parameters.get('oauth_token')) refuse('a one-legged request has no token')

    const seconds = required('oauth_timestamp')
    if (!/^\d{1,10}$/.test(seconds)) refuse('oauth_timestamp must be whole seconds')
    const drift = Math.abs(Number(seconds) - vendorTime(options) / 1000)
    if (drift > (options.timestampToleranceSeconds ?? Number.POSITIVE_INFINITY))
      refuse('oauth_timestamp is too far off')

    const expected = signatureOf(
      method,
      new URL(`http://${headers.host}${url}`),
      [...parameters],
      credentials.secretKey,
    )
    if (required('oauth_signature') !== expected) refuse('wrong signature')

    const nonce = required('oauth_nonce')
    if (usedNonces.has(nonce)) refuse('oauth_nonce has been used before')
    usedNonces.add(nonce)
    return credentials
  }
}
