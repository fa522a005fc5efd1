import type { Budget, Caller } from './budget.ts'
import type { Credentials } from './client.ts'
import { GrantRefused, renewingBearer, requestTokens, type TokenEndpoint, type Tokens } from './oauth2.ts'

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
