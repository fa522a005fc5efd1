import type { Caller } from './budget.ts'
import type { Credentials } from './client.ts'
import { isFresh, type Tokens } from './oauth2.ts'

interface TokenSource {
  /** `spent` is the token that was refused or has expired, if there is one. */
  obtain(caller: Caller, spent?: Tokens): Promise<Tokens>
  /** After a 403: a token that may have more scopes than the last, if one can be had. */
  widen?(caller: Caller): Promise<Tokens | undefined>
}

/** Bearer credentials that keep a token in memory. */
export function renewingBearer({ obtain, widen }: TokenSource): Credentials {
  let held: Tokens | undefined
  let rejected = false
  let queue: Promise<unknown> = Promise.resolve()

  /** One at a time, so that callers who arrive together share one new token. */
  function inTurn<T>(work: () => Promise<T>): Promise<T> {
    const turn = queue.then(work)
    queue = turn.catch(() => undefined)
    return turn
  }

  async function current(caller: Caller): Promise<Tokens> {
    if (!held || rejected || !isFresh(held)) {
      held = await obtain(caller, held)
      rejected = false
    }
    return held
  }

  async function replaceNarrow(tokens: Tokens, caller: Caller): Promise<boolean> {
    if (held === tokens) held = (await widen?.(caller)) ?? held
    return held !== tokens
  }

  return {
    async prepare(caller) {
      const tokens = await inTurn(() => current(caller))
      return {
        headers: () => ({ authorization: `Bearer ${tokens.accessToken}` }),
        secrets: [tokens.accessToken],
        token: tokens.accessToken,
        async renewAfter(refusal) {
          if (refusal === 'forbidden' && widen) return inTurn(() => replaceNarrow(tokens, caller))
          if (refusal === 'unauthorized' && held === tokens) rejected = true
          return refusal === 'unauthorized'
        },
      }
    },
  }
}
