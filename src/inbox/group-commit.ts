import type { PgBoss } from 'pg-boss'
import { type Database, isOutage } from '../db/client.ts'
import { groupBy } from '../support/collections.ts'
import { Failure } from '../support/errors.ts'
import { enqueueApplyAndCommit } from '../sync/jobs/queues.ts'

export interface NewEvent {
  connectionId: string
  id: string
  type: string
  body: Buffer
}

export interface Inbox {
  /** Resolves once the event is committed, or was already. Rejects if it could not be stored. */
  accept(event: NewEvent): Promise<void>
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

/** Requests that wait at the same moment share one insert and one commit. There is no timer: one is always in flight. */
export function createInbox(database: Database, boss: PgBoss): Inbox {
  const sql = database.pool({ max: 1, query_timeout: PATIENCE_SECONDS, connect_timeout: 3, cancel_timeout: 1 })
  let waiting: Waiter[] = []
  let flushing = false

  async function commit(events: NewEvent[]): Promise<void> {
    // As one value, since the driver would send an array of bytea in hex and escape each item.
    const bodies = Buffer.concat(events.map((event) => event.body)).toString('base64')
    const tx = await sql.reserve()
    try {
      // BEGIN travels with the insert, and COMMIT with the jobs. Under load, each round trip waits behind a batch of requests.
      const beginning = tx`begin`.execute()
      // Times are taken in order of arrival; rows go in by key, so that two receivers cannot deadlock.
      const inserting = tx<{ connection_id: string; id: string }[]>`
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
      const [, stored] = await Promise.all([beginning, inserting])
      const byConnection = [...groupBy(stored, (row) => row.connection_id)]
      const jobs = byConnection.map(([connection, rows]) => ({ connection, ids: rows.map((row) => row.id) }))
      await enqueueApplyAndCommit(boss, tx, jobs)
    } catch (error) {
      await tx`rollback`.catch(() => undefined)
      throw error
    } finally {
      tx.release()
    }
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
