import { findConnection } from '../../connections/store.ts'
import { databaseNow } from '../../db/client.ts'
import { idOf } from '../../mirror/observation.ts'
import { execute, ownRows, rowsWithStates } from '../../mirror/statements.ts'
import type { Resource } from '../../sources/resource.ts'
import type { Page } from '../../sources/source.ts'
import { isRefusal, UpstreamError } from '../../upstream/errors.ts'
import { type List, listedAs } from '../lists.ts'
import { type Session, unbroken } from '../session.ts'
import { firstPage, hasBeenRead } from './refusals.ts'

/** A busy list's first page may be all new to us, so without the identifying list, several have to disagree. */
const STRANGE_LISTS_NEEDED = 3
const MAX_LISTS_TRIED = 6

function acceptRemedy({ connection }: Session): string {
  return `If the change is meant, run \`unitmirror sync ${connection.id} --new-account\`.`
}

export class OtherAccount extends UpstreamError {
  constructor(session: Session) {
    const cause = 'The credentials belong to another account than the one mirrored here, so nothing is read or deleted.'
    super('unauthorized', `${cause} Put the right credentials back. ${acceptRemedy(session)}`)
  }
}

/** The check itself was refused, which may pass. */
export class UnknownAccount extends UpstreamError {
  constructor(session: Session, refusal: UpstreamError) {
    const cause = "Nothing is read until the credentials are known to be this account's, and that check was refused."
    super('transient', `${cause} ${refusal.message} Check the API's address and the scopes. ${acceptRemedy(session)}`)
  }
}

/** Whether this account's own reads have shown us any of these records, or with no ids, any at all. */
async function hasRead({ sql, connection }: Session, resource: Resource, ids?: string[]): Promise<boolean> {
  const rows = await execute(
    sql,
    `select from ${rowsWithStates(resource)}
     where ${ownRows(resource)} and t.deleted_at is null ${ids ? 'and t.id = any($3::text[])' : ''}
       and state.seen_ms >= (select account_since_ms from unitmirror.connections where id = $1) limit 1`,
    [connection.id, resource.name, ...(ids ? [ids] : [])],
  )
  return rows.length > 0
}

function holdsOurs(session: Session, resource: Resource, { records }: Page): Promise<boolean> {
  return hasRead(
    session,
    resource,
    records.flatMap((record) => idOf(resource, record) ?? []),
  )
}

async function refuse(session: Session): Promise<never> {
  const { id, credentialsDigest } = session.connection
  const error = new OtherAccount(session)
  await session.sql`update unitmirror.connections set foreign_credentials = ${credentialsDigest},
    own_credentials = nullif(own_credentials, ${credentialsDigest}), problem = ${error.message} where id = ${id}`
  throw error
}

async function accept({ sql, connection }: Session): Promise<void> {
  await sql`update unitmirror.connections set own_credentials = ${connection.credentialsDigest}, foreign_credentials = null,
    problem = case when foreign_credentials is null then problem end where id = ${connection.id}`
}

/** Given the first page of the identifying list, throws if it is another account's. That costs no call. */
export async function checkIdentity(session: Session, resource: Resource, page: Page): Promise<void> {
  if (page.records.length === 0 || (await holdsOurs(session, resource, page))) return
  if (await hasRead(session, resource)) await refuse(session)
}

/** Looks for a record that we know. The identifying list comes first among the resources. */
async function isOwnAccount(session: Session): Promise<boolean> {
  let [tried, strange] = [0, 0]
  let refusal: UpstreamError | undefined
  for (const resource of session.connection.resources.filter((each) => !each.parent && !each.scopedByRecord)) {
    if (tried >= MAX_LISTS_TRIED || strange >= STRANGE_LISTS_NEEDED) break
    if (!(await hasRead(session, resource))) continue
    tried += 1
    let answered = false
    for (const scope of await session.api.scopes(resource)) {
      try {
        if (await holdsOurs(session, resource, await firstPage(session, resource, scope))) return true
        answered = true
      } catch (error) {
        if (!isRefusal(error, 'forbidden', 'no_endpoint', 'not_found', 'invalid', 'unexpected')) throw error
        refusal ??= error
      }
    }
    if (answered && resource.identifiesAccount) return false
    strange += Number(answered)
  }
  if (!refusal || strange > 0) return strange === 0
  throw new UnknownAccount(session, refusal)
}

/**
 * Throws unless the credentials are the mirrored account's. Those not seen before cost a call or a few. Those already
 * found to be another's cost none, unless `askAgain`.
 */
export async function requireOwnAccount(session: Session, { askAgain = false } = {}): Promise<void> {
  const { id, credentialsDigest } = session.connection
  const stored = await findConnection(session.sql, id)
  if (stored?.own_credentials === credentialsDigest) return stored.foreign_credentials ? accept(session) : undefined
  if (stored?.foreign_credentials === credentialsDigest && !askAgain) return refuse(session)
  return (await unbroken(session, () => isOwnAccount(session))) ? accept(session) : refuse(session)
}

/** Reads the identifying list, if the connection has one that is working, and throws if it is another account's. */
export async function recheckIdentity(session: Session): Promise<void> {
  const resource = session.connection.resources.find((each) => each.identifiesAccount)
  const [working] = await session.sql<{ scope: string }[]>`
    select scope from unitmirror.lists where connection_id = ${session.connection.id} and resource = ${resource?.name ?? ''}
      and last_success_at is not null and skipped is null and problem is null`
  if (resource && working) await checkIdentity(session, resource, await firstPage(session, resource, working.scope))
}

/** Before a "not found" is believed, the record's own list must answer, and for this account. */
export async function requireAnswering(session: Session, list: List): Promise<void> {
  const resource = listedAs(session, list)
  const page = await firstPage(session, resource, list.scope)
  if (!(await holdsOurs(session, resource, page))) await unbroken(session, () => recheckIdentity(session))
}

/** After a change of account: notes whether any list that we read still has live rows of the earlier one. */
export async function noteEarlierRows({ sql, connection }: Session, lists: List[]): Promise<void> {
  const sinceMs = (await findConnection(sql, connection.id))?.account_since_ms
  if (!sinceMs) return
  let found = false
  for (const resource of new Set(
    lists.filter((list) => hasBeenRead(list) || !list.health.skipped).map((list) => list.resource),
  )) {
    const text = `select from ${rowsWithStates(resource)}
      where ${ownRows(resource)} and t.deleted_at is null and coalesce(state.seen_ms, state.observed_ms, 0) < $3 limit 1`
    found ||= (await execute(sql, text, [connection.id, resource.name, sinceMs])).length > 0
  }
  await sql`update unitmirror.connections set holds_earlier_rows = ${found} where id = ${connection.id}`
}

/** Takes the credentials' account for the connection's own from now on. Its lists start again, and old rows stay. */
export async function adoptAccount(session: Session): Promise<void> {
  const { sql, connection } = session
  const nowMs = await databaseNow(sql)
  await sql.begin(async (tx) => {
    await tx`update unitmirror.connections set account_since_ms = ${nowMs}, own_credentials = ${connection.credentialsDigest},
      foreign_credentials = null, problem = null, holds_earlier_rows = true where id = ${connection.id}`
    await tx`delete from unitmirror.lists where connection_id = ${connection.id}`
    await tx`delete from unitmirror.nested_lists where connection_id = ${connection.id}`
  })
}
