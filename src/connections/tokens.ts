import type { Sql, Transaction } from '../db/client.ts'
import { type OAuthClient, refreshTokens } from '../upstream/authorization-code.ts'
import type { Budget } from '../upstream/budget.ts'
import type { Credentials } from '../upstream/client.ts'
import { UpstreamError } from '../upstream/errors.ts'
import { GrantRefused, isFresh, renewingBearer, type Tokens } from '../upstream/oauth2.ts'
import { findConnection } from './store.ts'
import type { Vault } from './vault.ts'

export const TOKENS = 'tokens'

export function authorizeRemedy(id: string): string {
  return `Run \`unitmirror connections authorize ${id}\`.`
}

function needsAuthorization(id: string, cause: string): UpstreamError {
  return new UpstreamError('unauthorized', `The connection needs authorization: ${cause} ${authorizeRemedy(id)}`)
}

/** Credentials from an authorization code grant, shared by every process through the database. */
export function storedTokens(
  { sql, slowSql }: Record<'sql' | 'slowSql', Sql>,
  vault: Vault,
  id: string,
  client: OAuthClient,
  budget: Budget,
): Credentials {
  /** A pair that the vendor has issued but that we could not store. The old pair is already revoked. */
  let unsaved: { tokens: Tokens; replaces: string } | undefined

  const isUsable = (tokens: Tokens, spent?: Tokens): boolean =>
    !tokens.refreshToken || !client.refreshWith || (isFresh(tokens) && tokens.accessToken !== spent?.accessToken)

  async function load(from: Sql | Transaction): Promise<Tokens> {
    const tokens = await vault.get<Tokens>(from, id, TOKENS)
    if (!tokens) throw needsAuthorization(id, 'nobody has granted access yet.')
    if ((await findConnection(from, id))?.needs_authorization)
      throw needsAuthorization(id, 'its grant was revoked or has expired.')
    return tokens
  }

  /** A row lock lasts as long as its transaction, however slow the vendor is, and ends with a killed process. */
  async function refreshUnderLock(tx: Transaction, spent?: Tokens): Promise<Tokens | UpstreamError> {
    await tx`select set_config('idle_in_transaction_session_timeout', '0', true)
      from unitmirror.secrets where connection_id = ${id} and name = ${TOKENS} for update`
    const stored = await load(tx)
    if (unsaved?.replaces !== stored.accessToken) {
      if (isUsable(stored, spent)) return stored
      try {
        unsaved = { tokens: await refreshTokens(client, stored), replaces: stored.accessToken }
      } catch (error) {
        if (!(error instanceof GrantRefused)) throw error
        if (error.reason !== 'invalid_grant')
          throw new GrantRefused(error.reason, `${error.message} Check the client's id and secret.`)
        const refusal = needsAuthorization(id, error.message)
        await tx`update unitmirror.connections set needs_authorization = true, problem = ${refusal.message} where id = ${id}`
        return refusal
      }
    }
    await vault.put(tx, id, TOKENS, unsaved.tokens)
    return unsaved.tokens
  }

  return renewingBearer(async (caller, spent) => {
    const stored = await load(sql)
    if (!unsaved && isUsable(stored, spent)) return stored
    await budget.take(caller)
    caller.calls += 1
    const result = await slowSql.begin((tx) => refreshUnderLock(tx, spent))
    unsaved = undefined
    if (result instanceof UpstreamError) throw result
    return result
  })
}
