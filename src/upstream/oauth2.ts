import { isObject, type JsonObject } from '../support/json.ts'
import type { HttpAnswer } from './answer.ts'
import type { Caller } from './budget.ts'
import { createClient, selfSigned, type Transport } from './client.ts'
import { UpstreamError } from './errors.ts'
import { errorCodeIn, isPassing, type Stated } from './refusals.ts'

export interface Tokens {
  accessToken: string
  refreshToken?: string
  /** On our own clock; absent for a token that does not expire. */
  renewAtMs?: number
}

export interface TokenEndpoint extends Transport {
  url: string
  encoding: 'form' | 'json'
}

/** A definite refusal from a token endpoint, with RFC 6749's error code if it gave one. */
export class GrantRefused extends UpstreamError {
  readonly reason?: string

  constructor(reason: string | undefined, message: string) {
    super('unauthorized', message)
    this.reason = reason
  }
}

const SECRET_FIELDS = ['client_secret', 'refresh_token', 'code', 'code_verifier']

function tokensIn(body: JsonObject): Tokens {
  const lifeMs = Number(body.expires_in) * 1000
  return {
    accessToken: String(body.access_token),
    refreshToken: typeof body.refresh_token === 'string' && body.refresh_token !== '' ? body.refresh_token : undefined,
    renewAtMs: lifeMs > 0 ? Date.now() + lifeMs - Math.min(60_000, lifeMs / 10) : undefined,
  }
}

function refusalIn({ status, body }: HttpAnswer): Stated | undefined {
  if (!isObject(body)) return { kind: status === 401 ? 'unauthorized' : 'transient' }
  if (status < 300 && typeof body.access_token === 'string' && body.access_token !== '') return undefined
  const error = isObject(body.error) ? body.error : body
  const code = errorCodeIn(body)
  const words = [code ?? 'no access_token', error.error_description ?? error.message ?? error.msg].filter(Boolean)
  return { kind: 'unauthorized', code, words: words.join(': '), requestId: error.request_id }
}

/**
 * Our own code, because the strict OAuth libraries reject what these vendors do: JSON request bodies, no token_type,
 * failures inside a 200.
 */
export async function requestTokens(
  endpoint: TokenEndpoint,
  parameters: Record<string, string | undefined>,
  caller: Caller,
): Promise<Tokens> {
  const fields = Object.entries(parameters).filter((field): field is [string, string] => Boolean(field[1]))
  const json = endpoint.encoding === 'json'
  const request = {
    url: new URL(endpoint.url),
    method: 'POST',
    headers: { 'content-type': json ? 'application/json' : 'application/x-www-form-urlencoded' },
    body: json ? JSON.stringify(Object.fromEntries(fields)) : new URLSearchParams(fields).toString(),
    // A code or a refresh token is good for one answer.
    mustFinish: Boolean(parameters.code ?? parameters.refresh_token),
  }
  const credentials = selfSigned(SECRET_FIELDS.map((name) => parameters[name]))
  try {
    const { body } = await createClient({ ...endpoint, credentials, refusalIn })(request, caller)
    return tokensIn(body as JsonObject)
  } catch (error) {
    if (!(error instanceof UpstreamError) || !error.answer) throw error
    const { status, body } = error.answer
    if (error.kind === 'unauthorized') throw new GrantRefused(errorCodeIn(body), error.message)
    if (isPassing(status, errorCodeIn(body))) throw error
    throw new UpstreamError(error.kind, `${error.message} If this lasts, check the token URL.`)
  }
}

export function isFresh(tokens: Tokens): boolean {
  return tokens.renewAtMs === undefined || tokens.renewAtMs > Date.now()
}
