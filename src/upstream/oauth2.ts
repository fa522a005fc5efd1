import { isObject, type JsonObject } from '../support/json.ts'
import type { Budget, Caller } from './budget.ts'
import type { Credentials } from './client.ts'
import { UpstreamError } from './errors.ts'
import { describeRequest, exchange, quoteVendor } from './http.ts'

export interface Tokens {
  accessToken: string
  refreshToken?: string
  /** On our own clock; absent for a token that does not expire. */
  renewAtMs?: number
  scope?: string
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
    scope: typeof body.scope === 'string' ? body.scope : undefined,
  }
}

/**
 * Written by hand because the strict OAuth libraries reject what these vendors do: JSON request bodies, no token_type,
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
        discard() {
          if (held === tokens) rejected = true
          return true
        },
      }
    },
  }
}

export interface ClientGrant {
  endpoint: TokenEndpoint
  budget: Budget
  clientId: string
  clientSecret: string
  scopes: string[]
  /** The scopes that an earlier narrowing arrived at, so that each process need not search again. */
  granted: { load(): Promise<string[] | undefined>; save(scopes: string[]): Promise<void> }
  remedy: string
}

export function clientCredentials(grant: ClientGrant): Credentials {
  async function ask(scopes: string[], caller: Caller): Promise<Tokens | undefined> {
    // A search that paused half way would start again from nothing.
    await grant.budget.take({ ...caller, patienceMs: Number.POSITIVE_INFINITY })
    caller.calls += 1
    try {
      return await requestTokens(grant.endpoint, {
        grant_type: 'client_credentials',
        client_id: grant.clientId,
        client_secret: grant.clientSecret,
        scope: scopes.join(' '),
      })
    } catch (error) {
      if (!(error instanceof GrantRefused)) throw error
      if (error.reason === 'invalid_scope') return undefined
      throw new GrantRefused(error.reason, `${error.message} ${grant.remedy}`)
    }
  }

  /** The refusal does not say which scope is at fault, so halves are tried until each is settled. */
  async function narrow(refused: string[], caller: Caller): Promise<string[]> {
    if (refused.length <= 1) return []
    const middle = Math.ceil(refused.length / 2)
    const granted: string[] = []
    for (const half of [refused.slice(0, middle), refused.slice(middle)]) {
      granted.push(...((await ask(half, caller)) ? half : await narrow(half, caller)))
    }
    return granted
  }

  return renewingBearer(async (caller) => {
    const whole = await ask(grant.scopes, caller)
    if (whole) return whole
    const remembered = await grant.granted.load()
    const again = remembered && (await ask(remembered, caller))
    if (again) return again
    const scopes = await narrow(grant.scopes, caller)
    const tokens = scopes.length > 0 ? await ask(scopes, caller) : undefined
    if (!tokens)
      throw new GrantRefused(
        'invalid_scope',
        `The client has none of the scopes ${grant.scopes.join(', ')}. Grant them.`,
      )
    await grant.granted.save(scopes)
    return tokens
  })
}
