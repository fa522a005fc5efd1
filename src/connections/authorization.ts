import { createHash, randomBytes } from 'node:crypto'
import type { Sql } from '../db/client.ts'
import { describeError, Failure } from '../support/errors.ts'
import { type Attempt, authorizationUrl, exchangeCode, type OAuthClient } from '../upstream/authorization-code.ts'
import { foregroundCaller } from '../upstream/budget.ts'
import { quoteVendor } from '../upstream/quotes.ts'
import { authorizeRemedy, TOKENS } from './tokens.ts'
import type { Vault } from './vault.ts'

/** What the provider sent back with the user. */
export interface Callback {
  state: string
  code?: string
  error?: string
}

/** Access is granted to a connection, or the user has to go to the consent page once more. */
export type Completion = { id: string } | { consentUrl: string }

export const AUTHORIZATION_MINUTES = 30

/** Only a digest is stored, so that reading the database gives no usable state. */
const digest = (state: string): string => createHash('sha256').update(state).digest('hex')

/** A connection has one attempt at a time; a new one ends the last. */
export async function beginAuthorization(
  sql: Sql,
  vault: Vault,
  id: string,
  client: OAuthClient,
  redirectUri: string,
): Promise<{ url: string; state: string }> {
  const [state = '', verifier = ''] = [1, 2].map(() => randomBytes(32).toString('base64url'))
  await sql.begin(async (tx) => {
    await vault.put(tx, id, 'authorization', { verifier, redirectUri } satisfies Attempt)
    await tx`delete from unitmirror.authorizations where connection_id = ${id}`
    await tx`insert into unitmirror.authorizations (connection_id, state_digest, expires_at)
      values (${id}, ${digest(state)}, now() + make_interval(mins => ${AUTHORIZATION_MINUTES}))`
  })
  return { state, url: authorizationUrl(client, { verifier, redirectUri }, state) }
}

/** Spends the state, exchanges the code and stores the tokens. */
export async function completeAuthorization(
  sql: Sql,
  vault: Vault,
  callback: Callback,
  clientOf: (id: string) => Promise<OAuthClient | undefined>,
  signal: AbortSignal,
): Promise<Completion> {
  const key = digest(callback.state)
  const [claimed] = await sql<{ id: string }[]>`
    update unitmirror.authorizations set outcome = 'exchanging'
    where state_digest = ${key} and outcome = 'waiting' and expires_at > now() returning connection_id as id`
  if (!claimed)
    throw new Failure(
      'This authorization is unknown, used or expired. Start again with `unitmirror connections authorize`.',
    )
  const { id } = claimed
  try {
    const [client, attempt] = await Promise.all([clientOf(id), vault.get<Attempt>(sql, id, 'authorization')])
    if (!client || !attempt) throw new Failure(`This process does not have the OAuth client of "${id}".`)
    if (callback.error === 'invalid_scope' && client.optionalScopes?.length && !attempt.narrowed) {
      const narrowed = { ...attempt, narrowed: true }
      await vault.put(sql, id, 'authorization', narrowed)
      await sql`update unitmirror.authorizations set outcome = 'waiting' where state_digest = ${key}`
      return { consentUrl: authorizationUrl(client, narrowed, callback.state) }
    }
    if (callback.error === 'invalid_scope')
      throw new Failure(
        "The provider refused the scopes. Set the connection's scopes to those that your application has.",
      )
    if (!callback.code || callback.error) throw new Failure(`Access was not granted${quoteVendor(callback.error, [])}.`)
    // A code can expire within a minute, so it goes ahead of a backfill.
    const tokens = await exchangeCode(client, attempt, callback.code, foregroundCaller(signal, 'pull'))
    await sql.begin(async (tx) => {
      await vault.put(tx, id, TOKENS, tokens)
      await tx`update unitmirror.connections
        set needs_authorization = false, problem = null, run_requested = true, revision = gen_random_uuid() where id = ${id}`
      await tx`update unitmirror.authorizations set outcome = 'granted' where state_digest = ${key}`
    })
    return { id }
  } catch (error) {
    const message = `${describeError(error)} ${authorizeRemedy(id)}`
    await sql`update unitmirror.authorizations set outcome = 'failed', error = ${message} where state_digest = ${key}`
    throw new Failure(message)
  }
}

/** True once the attempt has succeeded, in whichever process. Throws if it can no longer. */
export async function isAuthorized(sql: Sql, state: string): Promise<boolean> {
  const [attempt] = await sql<{ outcome: string; error: string | null; expired: boolean }[]>`
    select outcome, error, expires_at < now() as expired from unitmirror.authorizations where state_digest = ${digest(state)}`
  if (attempt?.outcome === 'granted') return true
  if (attempt && !attempt.error && !attempt.expired) return false
  throw new Failure(attempt?.error ?? 'The authorization expired, or another was started. Run the command again.')
}
