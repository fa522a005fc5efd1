import type { Sql, Transaction } from '../db/client.ts'
import { awaitLease, holding } from '../db/lease.ts'
import { type OAuthClient, refreshTokens } from '../upstream/authorization-code.ts'
import { renewingBearer } from '../upstream/bearer.ts'
import type { Caller } from '../upstream/budget.ts'
import type { Credentials } from '../upstream/client.ts'
import { UpstreamError } from '../upstream/errors.ts'
import { GrantRefused, isFresh, type Tokens } from '../upstream/oauth2.ts'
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
export function storedTokens(sql: Sql, vault: Vault, id: string, client: OAuthClient): Credentials {
  /** A pair that the vendor has issued but that we could not store. The old pair is already revoked. */
  let unsaved: { tokens: Tokens; replaces: string } | undefined

  const isUsable = (tokens: Tokens, spent?: Tokens): boolean =>
    !tokens.refreshToken || !client.refreshWith || (isFresh(tokens) && tokens.accessToken !== spent?.accessToken)

  async function load(): Promise<Tokens> {
    const tokens = await vault.get<Tokens>(sql, id, TOKENS)
    if (!tokens) throw needsAuthorization(id, 'nobody has granted access yet.')
    if ((await findConnection(sql, id))?.needs_authorization)
      throw needsAuthorization(id, 'its grant was revoked or has expired.')
    return tokens
  }

  /** Does `change` only if the stored pair is still the one that was refreshed, and not a new grant's. */
  function ifStillStored(accessToken: string, change: (tx: Transaction) => Promise<unknown>): Promise<void> {
    return sql.begin(async (tx) => {
      await tx`select from unitmirror.secrets where connection_id = ${id} and name = ${TOKENS} for update`
      if ((await vault.get<Tokens>(tx, id, TOKENS))?.accessToken === accessToken) await change(tx)
    })
  }

  async function refresh(stored: Tokens, caller: Caller): Promise<void> {
    try {
      unsaved = { tokens: await refreshTokens(client, stored, caller), replaces: stored.accessToken }
    } catch (error) {
      if (!(error instanceof GrantRefused)) throw error
      const remedy = `Check the client's id and secret. If they are right, run \`unitmirror connections authorize ${id}\`.`
      if (error.reason !== 'invalid_grant') throw new GrantRefused(error.reason, `${error.message} ${remedy}`)
      const refusal = needsAuthorization(id, error.message)
      await ifStillStored(
        stored.accessToken,
        (tx) =>
          tx`update unitmirror.connections set needs_authorization = true, problem = ${refusal.message} where id = ${id}`,
      )
      throw refusal
    }
  }

  /** While this process was cut off, another may have tried the revoked pair and given the grant up. */
  async function saveUnsaved(): Promise<void> {
    if (!unsaved) return
    const { tokens, replaces } = unsaved
    await ifStillStored(replaces, async (tx) => {
      await vault.put(tx, id, TOKENS, tokens)
      await tx`update unitmirror.connections set needs_authorization = false, problem = null
        where id = ${id} and needs_authorization`
    })
    unsaved = undefined
  }

  async function obtain(caller: Caller, spent?: Tokens): Promise<Tokens> {
    await saveUnsaved()
    const stored = await load()
    if (isUsable(stored, spent)) return stored
    // A lease rather than a row lock, so that a slow vendor holds no database connection.
    return holding(await awaitLease(sql, `refresh ${id}`, caller.signal), async () => {
      const latest = await load()
      if (isUsable(latest, spent)) return latest
      await refresh(latest, caller)
      await saveUnsaved()
      return load()
    })
  }

  return renewingBearer({ obtain })
}
