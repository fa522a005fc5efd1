// What an answer other than success means, for every vendor and for token endpoints alike.
import { clamp } from '../support/collections.ts'
import { valueAtDotted } from '../support/json.ts'
import type { Answer, HttpAnswer } from './answer.ts'
import type { Refusal } from './errors.ts'
import { quoteVendor } from './quotes.ts'

/** What a vendor's own way of saying no adds to the HTTP status. */
export interface Stated {
  kind?: Refusal
  /** Its word for the error, where it has such words. */
  code?: string
  words?: unknown
  /** What the vendor's support will ask for. */
  requestId?: unknown
}

/** OAuth's words for a fault on the server's side, and Stora's. They come with any status, even 200. */
const PASSING_CODES = ['server_error', 'temporarily_unavailable', 'api_error', 'internal_server_error']

export function errorCodeIn(body: unknown): string | undefined {
  return ['error', 'error.code', 'code']
    .map((path) => valueAtDotted(body, path))
    .find((code) => typeof code === 'string')
}

export function isPassing(status: number, code = ''): boolean {
  return status >= 500 || status === 408 || PASSING_CODES.includes(code)
}

export function refusalOf({ status, body }: HttpAnswer, { kind, code }: Stated): Refusal | undefined {
  if (isPassing(status, code)) return 'transient'
  if (kind) return kind
  if (status >= 200 && status < 300) return body === undefined ? 'transient' : undefined
  if (status === 401) return 'unauthorized'
  if (status === 404 || status === 405) return 'no_endpoint'
  if (status < 400) return 'unexpected'
  // A page from a proxy or firewall is not the API's verdict on a scope or a parameter.
  if (body == null) return 'transient'
  return status === 403 ? 'forbidden' : 'invalid'
}

/** What follows "GET ... answered" in a message. */
export function describeRefusal({ status, body }: HttpAnswer, stated: Stated, secrets: (string | undefined)[]): string {
  if (body === undefined) return `${status} with a body that is not JSON`
  const { words, requestId } = stated
  const reference = typeof requestId === 'string' && requestId !== '' ? `request ${requestId}` : undefined
  return `${status}${quoteVendor(words, secrets)}${quoteVendor(reference, secrets)}`
}

/** How long to wait after a 429, which is the vendor's word if it gives one. */
export function throttleDelay({ headers, time }: Answer, throttles: number): number {
  const vendorNow = time.vendorMs ?? Date.now()
  const retryAfter = headers.get('retry-after') ?? ''
  const reset = Number(headers.get('ratelimit-reset') ?? headers.get('x-ratelimit-reset') ?? Number.NaN)
  const stated = [
    /^\d+$/.test(retryAfter) ? Number(retryAfter) * 1000 : Date.parse(retryAfter) - vendorNow,
    // Epoch seconds at Stora; a small number can only be a count of seconds.
    reset > 1e9 ? reset * 1000 - vendorNow : reset * 1000,
  ].filter(Number.isFinite)
  return clamp(stated.length > 0 ? Math.max(...stated) + 100 : 1000 * 2 ** throttles, 1000, 3_600_000)
}
