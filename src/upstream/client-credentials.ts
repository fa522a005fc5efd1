import { renewingBearer } from './bearer.ts'
import { type Caller, patiently } from './budget.ts'
import type { Credentials } from './client.ts'
import { UpstreamError } from './errors.ts'
import { GrantRefused, requestTokens, type TokenEndpoint, type Tokens } from './oauth2.ts'
import { findGranted } from './scope-search.ts'

interface ClientGrant {
  endpoint: TokenEndpoint
  clientId: string
  clientSecret?: string
  scopes: string[]
  scopeSeparator?: string
  /** The scopes that the last search arrived at, so that each process need not search again. */
  granted: { load(): Promise<string[] | undefined>; save(scopes: string[]): Promise<void> }
  remedy: string
}

/** A search costs a call for each missing scope, so a process that keeps finding nothing looks ever less often. */
export function searchPauseMs(fruitlessSearches: number): number {
  return Math.min(10 * 60_000 * 2 ** Math.max(0, fruitlessSearches - 1), 6 * 3_600_000)
}

/** Tokens with as many of the scopes as the client has. Those that it lacked are asked for again after a 403. */
export function clientCredentials(grant: ClientGrant): Credentials {
  const wanted = grant.scopes
  let held: string[] = []
  let searchedAtMs = 0
  let fruitless = 0
  const isPausing = (): boolean => Date.now() - searchedAtMs < searchPauseMs(fruitless)

  /** Undefined where a scope is refused. */
  async function ask(scopes: string[], caller: Caller): Promise<Tokens | undefined> {
    const fields = {
      grant_type: 'client_credentials',
      client_id: grant.clientId,
      client_secret: grant.clientSecret,
      scope: scopes.join(grant.scopeSeparator ?? ' '),
    }
    try {
      const tokens = await requestTokens(grant.endpoint, fields, caller)
      held = scopes
      if (scopes.length === wanted.length) searchedAtMs = Date.now()
      return tokens
    } catch (error) {
      if (!(error instanceof GrantRefused)) throw error
      if (error.reason === 'invalid_scope') return undefined
      throw new GrantRefused(error.reason, `${error.message} ${grant.remedy}`)
    }
  }

  async function remembered(): Promise<string[]> {
    return (await grant.granted.load())?.filter((scope) => wanted.includes(scope)) ?? []
  }

  /** The widest token that the search was given, if it found any further scope. */
  async function search(granted: string[], caller: Caller): Promise<Tokens | undefined> {
    let widest: Tokens | undefined
    const untried = wanted.filter((scope) => !granted.includes(scope))
    const found = await patiently(caller, () =>
      findGranted(granted, untried, async (scopes) => {
        const tokens = await ask(scopes, caller)
        widest = tokens ?? widest
        return tokens !== undefined
      }),
    )
    searchedAtMs = Date.now()
    fruitless = widest ? 0 : fruitless + 1
    await grant.granted.save(found)
    return widest
  }

  async function obtain(caller: Caller): Promise<Tokens> {
    const known = await remembered()
    const hasJustFoundNone = known.length === 0 && fruitless > 0 && isPausing()
    const usual = await ask(known.length > 0 ? known : wanted, caller)
    const tokens = usual ?? (hasJustFoundNone ? undefined : await search([], caller))
    if (tokens) return tokens
    throw new GrantRefused('invalid_scope', `The client has none of the scopes ${wanted.join(', ')}. Grant them.`)
  }

  async function widen(caller: Caller): Promise<Tokens | undefined> {
    const before = held
    const known = await remembered()
    try {
      const foundElsewhere = known.some((scope) => !held.includes(scope)) ? await ask(known, caller) : undefined
      if (foundElsewhere || isPausing()) return foundElsewhere
      // A server may give fewer scopes than were asked for, and say nothing.
      return await (held.length === wanted.length ? ask(wanted, caller) : search(held, caller))
    } catch (error) {
      held = before
      if (!(error instanceof UpstreamError)) throw error
      searchedAtMs = Date.now()
      // The 403 that brought us here is the better account of what is wrong.
      return undefined
    }
  }

  return renewingBearer({ obtain, widen })
}
