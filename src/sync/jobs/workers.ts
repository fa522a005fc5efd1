import type { Job, JobResult } from 'pg-boss'
import { findConnection } from '../../connections/store.ts'
import type { Sql } from '../../db/client.ts'
import { groupBy } from '../../support/collections.ts'
import { applyEvents, parkEvents } from '../events/apply.ts'
import { type ApplyJob, enqueueApply, logged, type WakeJob, type WakeQueue, wake } from './queues.ts'

import { type Waker, type WorkerContext, wakeHandler } from './wakes.ts'

/** A connection holds at most one slot of each kind, and gives it up rather than wait long for its budget. */
const SLOTS = { pull: 8, reconcile: 4 }
const PULL_WAKE_INTERVAL_MS = 1000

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

export async function startWorkers(context: WorkerContext): Promise<void> {
  const { boss, directory, log, database } = context
  const sql: Sql = database.sql
  // NOTIFY does not announce delayed jobs, so polling has to find those that other processes left.
  const polling = { pollingIntervalSeconds: database.pooled ? 0.5 : 2, notifyPollingIntervalSeconds: 2 }
  const slots: Record<WakeQueue, string[]> = { pull: [], reconcile: [] }
  const send: Waker = async (queue, job, delayMs = 0) => {
    await wake(boss, queue, job, delayMs)
    const nudge = (): void => slots[queue].forEach((id) => void boss.notifyWorker(id))
    if (delayMs > 0) setTimeout(nudge, delayMs + 5).unref()
  }
  const wakePull = pullWaker(send)

  async function apply(id: string, ids: string[]): Promise<void> {
    const connection = (await directory.find(id)) ?? (await directory.find(id, { fresh: true }))
    if (!connection) {
      if ((await findConnection(sql, id))?.removed_at !== null)
        return parkEvents(sql, id, ids, 'Its connection was removed.')
      throw new Error(`This worker knows no connection "${id}". Give it the same settings as the receiver.`)
    }
    await applyEvents(sql, connection, ids)
    if (connection.api) await wakePull(id)
  }

  /** Each connection's jobs are applied together, and succeed or fail apart from the others'. */
  async function applyBatch(jobs: Job<ApplyJob>[]): Promise<JobResult[]> {
    const results: JobResult[] = []
    for (const [id, own] of groupBy(jobs, (job) => job.data.connection)) {
      const applying = logged<ApplyJob>(log, 'apply', () =>
        apply(
          id,
          own.flatMap((job) => job.data.ids),
        ),
      )(own)
      const status = await applying.then(
        () => 'completed' as const,
        () => 'failed' as const,
      )
      results.push(...own.map((job) => ({ id: job.id, status })))
    }
    return results
  }

  const batch = { ...polling, batchSize: 50, burstWhenBatchFull: true }
  await boss.work('apply', { ...batch, perJobResults: true }, applyBatch)
  // A job that has run out of retries has met a long outage, which is no fault of its events.
  await boss.work<ApplyJob>(
    'parked',
    batch,
    logged<ApplyJob>(log, 'parked', (jobs) =>
      enqueueApply(
        boss,
        sql,
        jobs.map((job) => job.data),
      ),
    ),
  )
  for (const queue of ['pull', 'reconcile'] as const) {
    const handler = logged(log, queue, wakeHandler(context, queue, send))
    for (let slot = 0; slot < SLOTS[queue]; slot += 1) {
      const options = slot === 0 ? polling : { pollingIntervalSeconds: 2, notifyPollingIntervalSeconds: 10 }
      const id: string = await boss.work<WakeJob>(queue, options, async (jobs) => {
        // Look for the next job at once: pg-boss would otherwise wait out its polling interval.
        boss.notifyWorker(id)
        await handler(jobs)
      })
      slots[queue].push(id)
    }
  }
}
