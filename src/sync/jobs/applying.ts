import type { Job, JobResult } from 'pg-boss'
import { findConnection } from '../../connections/store.ts'
import type { Sql } from '../../db/client.ts'
import type { Connection } from '../../sources/source.ts'
import { groupBy } from '../../support/collections.ts'
import { describeError, Failure } from '../../support/errors.ts'
import { applyEvents, BACKLOG_BATCH, parkEvents, waitingEvents } from '../events/apply.ts'
import type { ApplyJob, WakeJob } from './queues.ts'
import { clearStalls, noteStall } from './stalls.ts'
import type { Waker, WorkerContext } from './wakes.ts'

interface Appliers {
  /** For the `apply` queue, whose batches mix connections. */
  applyBatch(jobs: Job<ApplyJob>[]): Promise<JobResult[]>
  /** For the `backlog` queue: whatever one connection has waiting, with or without a job. */
  applyWaiting(jobs: Job<WakeJob>[]): Promise<void>
}

const PULL_WAKE_INTERVAL_MS = 1000
const BACKLOG_RETRY_MS = 3000
/** Another worker may have cleared the backlog, which this one would not hear of. */
const SET_ASIDE_MS = 60_000

/** In a burst, one pull job a second is enough, as long as one always follows the last event. */
function pullWaker(send: Waker): (connection: string) => Promise<void> {
  const dueAt = new Map<string, number>()
  return async (connection) => {
    const now = Date.now()
    const last = dueAt.get(connection) ?? 0
    if (last > now) return
    const delayMs = Math.max(0, last + PULL_WAKE_INTERVAL_MS - now)
    await send('pull', { connection }, delayMs)
    dueAt.set(connection, now + delayMs)
  }
}

/**
 * A connection whose events fail to apply is set aside: its events go through the `backlog` queue, which tries for as
 * long as it takes, so that the batches of the others do not wait for it.
 */
export function createAppliers({ database, directory, handover, log }: WorkerContext, send: Waker): Appliers {
  const sql = database.sql.within({ retry: 0 })
  const impatient = sql.within({ slowStatement: 0 })
  const wakePull = pullWaker(send)
  const setAsideUntil = new Map<string, number>()
  const retryBacklog = (connection: string): Promise<void> =>
    send('backlog', { connection, failures: 1 }, BACKLOG_RETRY_MS)

  async function find(id: string): Promise<Connection | undefined> {
    const connection = (await directory.find(id)) ?? (await directory.find(id, { fresh: true }))
    if (connection || (await findConnection(sql, id))?.removed_at !== null) return connection
    throw new Failure(`A worker knows no connection "${id}". Give it the same settings as the receiver.`)
  }

  async function apply(lane: Sql, id: string, ids: string[]): Promise<void> {
    const connection = await find(id)
    if (!connection) return parkEvents(lane, id, ids, 'Its connection was removed.')
    await applyEvents(lane, connection, ids, handover)
    if (connection.api) await wakePull(id)
  }

  function setAside(connection: string, error: unknown): Promise<void> {
    if (!setAsideUntil.has(connection)) log.warn({ connection }, `Events are waiting: ${describeError(error)}`)
    setAsideUntil.set(connection, Date.now() + SET_ASIDE_MS)
    return retryBacklog(connection)
  }

  async function applyOrSetAside(connection: string, ids: string[]): Promise<void> {
    if ((setAsideUntil.get(connection) ?? 0) > Date.now()) return retryBacklog(connection)
    setAsideUntil.delete(connection)
    await apply(impatient, connection, ids).catch((error: unknown) => setAside(connection, error))
  }

  async function applyWaitingOf(connection: string): Promise<void> {
    try {
      const ids = await waitingEvents(sql, connection)
      if (ids.length > 0) await apply(sql, connection, ids)
      if (setAsideUntil.delete(connection)) log.info({ connection }, 'Events are being applied again')
      await clearStalls(sql, connection, 'backlog')
      // Events that came since have jobs or wakes of their own.
      if (ids.length === BACKLOG_BATCH) await send('backlog', { connection })
    } catch (error) {
      await setAside(connection, error)
      await noteStall(sql, connection, 'backlog', error)
    }
  }

  return {
    async applyBatch(jobs) {
      const groups = [...groupBy(jobs, (job) => job.data.connection)].map(async ([connection, own]) => {
        const ids = own.flatMap((job) => job.data.ids)
        const status = await applyOrSetAside(connection, ids).then(
          () => 'completed' as const,
          () => 'failed' as const,
        )
        return own.map(({ id }) => ({ id, status }))
      })
      return (await Promise.all(groups)).flat()
    },
    async applyWaiting(jobs) {
      for (const { data } of jobs) await applyWaitingOf(data.connection)
    },
  }
}
