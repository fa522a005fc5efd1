import type { PgBoss } from 'pg-boss'
import { isOutage, type Sql } from '../db/client.ts'
import { Failure } from '../support/errors.ts'
import { coalesced } from '../support/pacing.ts'
import type { Handover } from '../sync/events/handover.ts'
import { eventStore, type NewEvent, rehearse } from './store-events.ts'

export interface Inbox {
  /** Resolves once the event is committed, or was already. Rejects if it could not be stored. */
  accept(event: NewEvent): Promise<void>
  /** Rejects unless an event could be stored now. It stores none. */
  rehearse(): Promise<void>
  /** The last commit or rehearsal failed. */
  isFailing(): boolean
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
/** Half of a sender's patience, which leaves the rest for the commit. It will deliver a refused event again. */
const MAX_WAIT_MS = 4000

/** Requests that wait at the same moment share one insert and one commit. There is no timer: one is always in flight. */
export function createInbox(sql: Sql, boss: PgBoss, handover?: Handover): Inbox {
  const commit = eventStore(sql, boss, handover)
  let waiting: Waiter[] = []
  let flushing = false
  let failing = false

  function noting(outcome: Promise<void>): Promise<void> {
    outcome.then(
      () => {
        failing = false
      },
      () => {
        failing = true
      },
    )
    return outcome
  }

  async function settle(batch: Waiter[]): Promise<void> {
    try {
      await noting(commit(batch.map((waiter) => waiter.event)))
      for (const waiter of batch) waiter.resolve()
    } catch (error) {
      if (batch.length > 1 && !isOutage(error)) for (const waiter of batch) await settle([waiter])
      else for (const waiter of batch) waiter.reject(error)
    }
  }

  function nextBatch(): Waiter[] {
    const oldest = Date.now() - MAX_WAIT_MS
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
    rehearse: coalesced(() => noting(rehearse(sql, boss))),
    isFailing: () => failing,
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
