import { isObject, type JsonObject } from '../support/json.ts'
import type { Caller } from './budget.ts'
import type { Credentials } from './client.ts'
import { UpstreamError } from './errors.ts'
import { describeRequest, exchange, quoteVendor } from './http.ts'

export interface Tokens {
  accessToken: string
  refreshToken?: string
  /** On our own clock; absent for a token that does not expire. */
  renewAtMs?: number
}

export interface TokenEndpoint {
  url: string
  encoding: 'form' | 'json'
  timeoutMs: number
}

/** A definite refusal from a token endpoint, with RFC 6749's error code. */
export class GrantRefused extends UpstreamError {
  readonly reason: string

  constructor(reason: string, message: string) {
    super('unauthorized', message)
    this.reason = reason
  }
}

const SECRET_FIELDS = ['client_secret', 'refresh_token', 'code', 'code_verifier']

function tokensIn(body: JsonObject, accessToken: string): Tokens {
  const lifeMs = Number(body.expires_in) * 1000
  return {
    accessToken,
    refreshToken: typeof body.refresh_token === 'string' && body.refresh_token !== '' ? body.refresh_token : undefined,
    renewAtMs: lifeMs > 0 ? Date.now() + lifeMs - Math.min(60_000, lifeMs / 10) : undefined,
  }
}

/**
 * Our own code, because the strict OAuth libraries reject what these vendors do: JSON request bodies, no token_type,
 * failures inside a 200. It takes no abort signal: dropping the answer to a refresh would lose the only valid token.
 */
export async function requestTokens(
  endpoint: TokenEndpoint,
  parameters: Record<string, string | undefined>,
): Promise<Tokens> {
  const fields = Object.entries(parameters).filter((field): field is [string, string] => Boolean(field[1]))
  const json = endpoint.encoding === 'json'
  const request = {
    url: new URL(endpoint.url),
    method: 'POST',
    headers: { 'content-type': json ? 'application/json' : 'application/x-www-form-urlencoded' },
    body: json ? JSON.stringify(Object.fromEntries(fields)) : new URLSearchParams(fields).toString(),
  }
  const { status, body } = await exchange(request, endpoint.timeoutMs)
  const answered = `${describeRequest(request)} answered ${status}`
  if (status >= 500 || status === 429 || !isObject(body)) {
    throw new UpstreamError('transient', `${answered} and gave no token. If this lasts, check the token URL.`)
  }
  if (status < 300 && typeof body.access_token === 'string' && body.access_token !== '') {
    return tokensIn(body, body.access_token)
  }
  const error = isObject(body.error) ? body.error : body
  const reason = String(typeof body.error === 'string' ? body.error : (error.code ?? 'no access_token'))
  const words = [reason, error.error_description ?? error.message ?? error.msg].filter(Boolean).join(': ')
  const secrets = SECRET_FIELDS.map((name) => parameters[name])
  const message = `${answered}${quoteVendor(words, secrets)}.`
  if (reason === 'api_error' || reason === 'temporarily_unavailable') throw new UpstreamError('transient', message)
  // ShootProof's older answers say only `stat: fail`.
  throw new GrantRefused(body.stat === 'fail' ? 'invalid_grant' : reason, message)
}

export function isFresh(tokens: Tokens): boolean {
  return tokens.renewAtMs === undefined || tokens.renewAtMs > Date.now()
}

/** Bearer credentials that keep a token in memory. `obtain` is told which token failed or expired, if any. */
export function renewingBearer(obtain: (caller: Caller, spent?: Tokens) => Promise<Tokens>): Credentials {
  let held: Tokens | undefined
  let rejected = false
  let queue: Promise<unknown> = Promise.resolve()

  async function current(caller: Caller): Promise<Tokens> {
    if (!held || rejected || !isFresh(held)) {
      held = await obtain(caller, held)
      rejected = false
    }
    return held
  }

  return {
    async prepare(caller) {
      // One at a time, so that callers who arrive together share one new token.
      const turn = queue.then(() => current(caller))
      queue = turn.catch(() => undefined)
      const tokens = await turn
      return {
        headers: () => ({ authorization: `Bearer ${tokens.accessToken}` }),
        secrets: [tokens.accessToken],
        token: tokens.accessToken,
        discard() {
          if (held === tokens) rejected = true
          return true
        },
      }
    },
  }
}
