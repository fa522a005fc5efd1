import { randomUUID } from 'node:crypto'
import type { PgBoss } from 'pg-boss'
import type { Queryable, Sql } from '../db/client.ts'
import { LOCK_TIMEOUT } from '../db/retry.ts'
import { groupBy } from '../support/collections.ts'
import { errorCode } from '../support/errors.ts'
import type { Handover } from '../sync/events/handover.ts'
import { type ApplyJob, enqueueApply, enqueueApplyAndCommit } from '../sync/jobs/queues.ts'

export interface NewEvent {
  connectionId: string
  id: string
  type: string
  body: Buffer
  /** The body, parsed. */
  json?: unknown
}

type EventKey = { connection_id: string; id: string }

/** Returns those that are new. Times are taken in order of arrival; rows go in by key, so that two receivers cannot deadlock. */
function insertEvents(tx: Queryable, events: NewEvent[], skipKnown = false): Promise<EventKey[]> {
  // As one value, since the driver would send an array of bytea in hex and escape each item.
  const bodies = Buffer.concat(events.map((event) => event.body)).toString('base64')
  return tx<EventKey[]>`
    with given as materialized (
      select *, clock_timestamp() as received_at, sum(size) over (order by place) - size + 1 as start
      from unnest(${events.map((e) => e.connectionId)}::text[], ${events.map((e) => e.id)}::text[],
        ${events.map((e) => e.type)}::text[], ${events.map((e) => e.body.length)}::int[])
        with ordinality as event (connection_id, id, type, size, place)
    )
    insert into unitmirror.events (connection_id, id, type, received_at, body)
    select connection_id, id, type, received_at,
      substring((select decode(${bodies}, 'base64')) from start::int for size)
    from given
    ${skipKnown ? tx`where not exists (select from unitmirror.events e where (e.connection_id, e.id) = (given.connection_id, given.id))` : tx``}
    order by connection_id, id, place
    on conflict do nothing
    returning connection_id, id`
}

/**
 * The first delivery of a repeat may have been refused because the standby never confirmed it. A commit waits for the
 * standby, and so for all before it, only if it has written something, which taking a row lock does.
 */
async function touchEvents(tx: Queryable, [first]: NewEvent[]): Promise<void> {
  if (!first) return
  await tx`select from unitmirror.events where connection_id = ${first.connectionId} and id = ${first.id} for key share skip locked`
}

function jobsFor(stored: EventKey[]): ApplyJob[] {
  const byConnection = [...groupBy(stored, (row) => row.connection_id)]
  return byConnection.map(([connection, rows]) => ({ connection, ids: rows.map((row) => row.id) }))
}

/** Of two deliveries of one event in a batch, it is the first that was stored. */
function handOver(handover: Handover, events: NewEvent[], stored: EventKey[]): void {
  const fresh = new Set(stored.map((row) => `${row.connection_id} ${row.id}`))
  for (const { connectionId, id, body, json } of events) {
    if (fresh.delete(`${connectionId} ${id}`)) handover.put(connectionId, id, { body, json })
  }
}

/** The commit still has the undone insert to flush, so it waits for the disk and the standby as a real one would. */
export function rehearse(sql: Sql, boss: PgBoss): Promise<void> {
  return sql.session(async ({ tx, begin }) => {
    await begin()
    await tx`savepoint rehearsal`
    const event = { connectionId: '', id: randomUUID(), type: '', body: Buffer.from('{}') }
    await enqueueApply(boss, tx, jobsFor(await insertEvents(tx, [event])))
    await tx`rollback to rehearsal`
    await tx`commit`
  })
}

/** Returns the function that commits a batch of events together with their jobs. */
export function eventStore(sql: Sql, boss: PgBoss, handover?: Handover): (events: NewEvent[]) => Promise<void> {
  const hasty = sql.within({ lock: 0.1 })

  function store(lane: Sql, events: NewEvent[], skipKnown: boolean): Promise<void> {
    return lane.session(async ({ tx, begin }) => {
      // BEGIN travels with the insert, and COMMIT with the jobs. Under load, each round trip waits behind a batch of requests.
      const [, stored] = await Promise.all([begin(), insertEvents(tx, events, skipKnown)])
      if (stored.length === 0) await touchEvents(tx, events)
      await enqueueApplyAndCommit(boss, tx, jobsFor(stored))
      if (handover) handOver(handover, events, stored)
    })
  }

  // A repeat waits for whoever is changing its row, and the whole batch with it. Looking first would slow every batch.
  return (events) =>
    store(hasty, events, false).catch((error: unknown) =>
      errorCode(error) === LOCK_TIMEOUT ? store(sql, events, true) : Promise.reject(error),
    )
}
