import { setTimeout as sleep } from 'node:timers/promises'
import { databaseNow, onlyRow } from '../../db/client.ts'
import { execute, ownRows, rowsWithStates, tableOf, timestampAt } from '../../mirror/statements.ts'
import { SECOND_READ_AFTER_MS } from '../../mirror/trust/judge-read.ts'
import { groupBy } from '../../support/collections.ts'
import type { ReadTime } from '../../upstream/answer.ts'
import { requireAnswering } from '../fetch/account.ts'
import { readOne } from '../fetch/read.ts'
import { gone, markForReading, readStamp, store, timeNow } from '../fetch/store.ts'
import { walkList } from '../fetch/walk.ts'
import { canReadSingly, type List, openList, saveHealth, savePosition } from '../lists.ts'
import { type Session, unbroken, yieldIfDue } from '../session.ts'

interface Absence {
  /** Live rows that the finished sweep did not list. */
  ids: string[]
  /** The rows held before the sweep began, those included. */
  held: number
  /** Those of the absent whose events the list may not have caught up with. */
  justAnnounced: number
}

async function absentFrom(session: Session, list: List, sweptFromMs: number): Promise<Absence> {
  const { resource } = list
  const text = `
    select coalesce(array_agg(t.id) filter (where greatest(state.seen_ms, 0) < $3), '{}') as ids, count(*)::int as held,
      count(*) filter (where greatest(state.seen_ms, 0) < $3 and (state.events->>'receivedMs')::float8 > $5)::int as "justAnnounced"
    from ${rowsWithStates(resource)}
    where ${ownRows(resource)} and t.deleted_at is null and coalesce(state.scope, '') = $4
      and t.synced_at < ${timestampAt('$3')}`
  return onlyRow(
    await execute<Absence>(session.sql, text, [
      session.connection.id,
      resource.name,
      sweptFromMs,
      list.scope,
      sweptFromMs - session.connection.lagMs,
    ]),
  )
}

const MAX_QUERIED_BETWEEN_SWEEPS = 10

/** Where deleting is ordinary work, a whole read asks at once after a few open records that it did not list. */
export async function queryUnlisted(session: Session, list: List, time: ReadTime): Promise<void> {
  const { resource } = list
  if (!resource.deletedInBulk || !resource.likelyToChange) return
  const { ids } = await absentFrom(session, list, time.beganMs)
  const open = await execute<{ id: string }>(
    session.sql,
    `select id from ${tableOf(resource)} t where ${ownRows(resource)} and id = any($2::text[])
       and (${resource.likelyToChange}) limit ${MAX_QUERIED_BETWEEN_SWEEPS}`,
    [session.connection.id, ids],
  )
  const openIds = open.map(({ id }) => id)
  await markForReading(session, list, resource, openIds, time)
}

/** With no single read to ask, a second complete walk, a little later, has to agree that the records are absent. */
async function deleteByWalk(session: Session, list: List, sweptFromMs: number): Promise<number> {
  const tooSoonByMs = sweptFromMs + SECOND_READ_AFTER_MS - (await databaseNow(session.sql))
  await sleep(Math.max(0, tooSoonByMs), undefined, { signal: session.caller.signal })
  const { end, time } = await unbroken(session, () => walkList(session, list, {}))
  const { ids } = await absentFrom(session, list, sweptFromMs)
  if (end !== 'complete' || !time) return ids.length
  await store(
    session,
    list,
    ids.map((id) => gone(list, id, readStamp(time), true)),
    time,
  )
  return 0
}

/** Returns how many of the records cannot be asked for. */
async function deleteByRead(session: Session, list: List, ids: string[]): Promise<number> {
  for (const [index, id] of ids.entries()) {
    yieldIfDue(session)
    if (!canReadSingly(list)) return ids.length - index
    session.onProgress?.({
      subject: `deletions in ${list.resource.name}`,
      calls: ids.length - index,
      later: { calls: 0 },
    })
    if (index === 0) await requireAnswering(session, list)
    const read = (): ReturnType<typeof readOne> => readOne(session, list, id, { ifGone: 'delete' })
    // A pause between that check and the first read would spend the next call on the check again.
    const result = await (index === 0 ? unbroken(session, read) : read())
    if (result === 'unreadable') return ids.length - index
  }
  return 0
}

export interface Swept {
  list: List
  absence: Absence
}

export async function findAbsent(session: Session, lists: List[]): Promise<Swept[]> {
  const swept: Swept[] = []
  for (const list of lists) {
    const from = list.position.swept_from_ms
    if (from !== null) swept.push({ list, absence: await absentFrom(session, list, from) })
  }
  return swept
}

/** Turns candidates into tombstones, each only on the vendor's word. */
export async function confirmDeletions(session: Session, { list, absence }: Swept): Promise<void> {
  const { ids } = absence
  const from = list.position.swept_from_ms ?? 0
  const unconfirmed =
    ids.length > 0 && list.resource.listOnly
      ? await deleteByWalk(session, list, from)
      : await deleteByRead(session, list, ids)
  const absences =
    unconfirmed > 0
      ? `${unconfirmed} no longer listed, but the API cannot confirm a deletion, so they stay. \`unitmirror verify\` names them.`
      : null
  // Those that were found by a single read now count as seen, so they are looked for by id.
  const text = `select count(*)::int as kept from ${tableOf(list.resource)} t where ${ownRows(list.resource)} and deleted_at is null and id = any($2::text[])`
  const { kept } = onlyRow(await execute<{ kept: number }>(session.sql, text, [session.connection.id, ids]))
  await saveHealth(session.sql, list, { held_deletions: 0, absences, unlisted: kept })
  await savePosition(session.sql, list, { swept_from_ms: null })
}

/** Records that are listed under another go with it: no sweep would ever reach them again. */
export async function deleteOrphans(session: Session): Promise<void> {
  const { sql, connection, api } = session
  for (const resource of connection.resources.filter((each) => each.scopedByRecord)) {
    const orphans = await execute<{ id: string; scope: string }>(
      sql,
      `select id, ${resource.scopeColumn} as scope from ${tableOf(resource)} t
       where ${ownRows(resource)} and deleted_at is null and ${resource.scopeColumn} <> all($2::text[])`,
      [connection.id, await api.scopes(resource)],
    )
    for (const [scope, rows] of groupBy(orphans, (row) => row.scope)) {
      const list = await openList(session, resource, scope)
      const time = await timeNow(session)
      await store(
        session,
        list,
        rows.map(({ id }) => gone(list, id, readStamp(time), true)),
        time,
      )
    }
  }
}
