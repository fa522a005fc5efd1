import { randomUUID } from 'node:crypto'
import type { PgBoss } from 'pg-boss'
import { isOutage, type Queryable, type Sql } from '../db/client.ts'
import { groupBy } from '../support/collections.ts'
import { Failure } from '../support/errors.ts'
import { coalesced } from '../support/pacing.ts'
import { type ApplyJob, enqueueApply, enqueueApplyAndCommit } from '../sync/jobs/queues.ts'

export interface NewEvent {
  connectionId: string
  id: string
  type: string
  body: Buffer
}

export interface Inbox {
  /** Resolves once the event is committed, or was already. Rejects if it could not be stored. */
  accept(event: NewEvent): Promise<void>
  /** Rejects unless an event could be stored now. It stores none. */
  rehearse(): Promise<void>
}

interface Waiter {
  event: NewEvent
  since: number
  resolve(): void
  reject(error: unknown): void
}

const MAX_BATCH_EVENTS = 200
const MAX_BATCH_BYTES = 8 * 1024 * 1024
const MAX_WAITING = 5000
/** A sender has given up by then, and will deliver the event again. */
const PATIENCE_SECONDS = 8

type EventKey = { connection_id: string; id: string }

/** Returns those that are new. Times are taken in order of arrival; rows go in by key, so that two receivers cannot deadlock. */
function insertEvents(tx: Queryable, events: NewEvent[]): Promise<EventKey[]> {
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
    from given order by connection_id, id, place
    on conflict do nothing
    returning connection_id, id`
}

/**
 * The first delivery of a repeat may have been refused because the standby never confirmed it. A commit waits for the
 * standby, and so for all before it, only if it has written something, which taking a row lock does.
 */
async function touchEvents(tx: Queryable, [first]: NewEvent[]): Promise<void> {
  if (!first) return
  await tx`select from unitmirror.events where connection_id = ${first.connectionId} and id = ${first.id} for key share`
}

function jobsFor(stored: EventKey[]): ApplyJob[] {
  const byConnection = [...groupBy(stored, (row) => row.connection_id)]
  return byConnection.map(([connection, rows]) => ({ connection, ids: rows.map((row) => row.id) }))
}

/** Requests that wait at the same moment share one insert and one commit. There is no timer: one is always in flight. */
export function createInbox(sql: Sql, boss: PgBoss): Inbox {
  let waiting: Waiter[] = []
  let flushing = false

  function commit(events: NewEvent[]): Promise<void> {
    return sql.session(async ({ tx, begin }) => {
      // BEGIN travels with the insert, and COMMIT with the jobs. Under load, each round trip waits behind a batch of requests.
      const [, stored] = await Promise.all([begin(), insertEvents(tx, events)])
      if (stored.length === 0) await touchEvents(tx, events)
      await enqueueApplyAndCommit(boss, tx, jobsFor(stored))
    })
  }

  async function settle(batch: Waiter[]): Promise<void> {
    try {
      await commit(batch.map((waiter) => waiter.event))
      for (const waiter of batch) waiter.resolve()
    } catch (error) {
      if (batch.length > 1 && !isOutage(error)) for (const waiter of batch) await settle([waiter])
      else for (const waiter of batch) waiter.reject(error)
    }
  }

  function nextBatch(): Waiter[] {
    const oldest = Date.now() - PATIENCE_SECONDS * 500
    const expired = waiting.filter((waiter) => waiter.since < oldest)
    for (const waiter of expired) waiter.reject(new Failure('The database is too slow'))
    waiting = waiting.slice(expired.length)
    let bytes = 0
    const end = waiting.findIndex(({ event }, index) => {
      bytes += event.body.length
      return index === MAX_BATCH_EVENTS || (index > 0 && bytes > MAX_BATCH_BYTES)
    })
    return waiting.splice(0, end === -1 ? waiting.length : end)
  }

  async function flush(): Promise<void> {
    for (let batch = nextBatch(); batch.length > 0; batch = nextBatch()) await settle(batch)
    flushing = false
  }

  return {
    // The commit still has the undone insert to flush, so it waits for the disk and the standby as a real one would.
    rehearse: coalesced(() =>
      sql.session(async ({ tx, begin }) => {
        await begin()
        await tx`savepoint rehearsal`
        const event = { connectionId: '', id: randomUUID(), type: '', body: Buffer.from('{}') }
        await enqueueApply(boss, tx, jobsFor(await insertEvents(tx, [event])))
        await tx`rollback to rehearsal`
        await tx`commit`
      }),
    ),
    accept: (event) =>
      new Promise((resolve, reject) => {
        if (waiting.length >= MAX_WAITING) return reject(new Failure('Too many events are waiting for the database'))
        waiting.push({ event, since: Date.now(), resolve, reject })
        if (flushing) return
        flushing = true
        // Requests that were read in this turn of the event loop join the first.
        setImmediate(() => void flush())
      }),
  }
}
