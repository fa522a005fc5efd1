import type { Job, JobResult, PgBoss } from 'pg-boss'
import type { Logger } from 'pino'
import { findConnection } from '../connections/store.ts'
import type { Database, Sql } from '../db/client.ts'
import { holding, tryLease } from '../db/lease.ts'
import type { Directory } from '../sources/source.ts'
import { groupBy } from '../support/collections.ts'
import { isRefusal, Paused, UpstreamError } from '../upstream/errors.ts'
import { applyIsolating, noteApplyFailure, parkEvents } from './apply.ts'
import { pull, pullLease } from './pull.ts'
import { type ApplyJob, logged, type WakeJob, type WakeQueue, wake } from './queues.ts'
import { advanceRun } from './reconcile.ts'
import { findOpenRun, openRun, runLease, skippedLists, wantedRun } from './runs.ts'
import { noteProblem, type Session } from './session.ts'

export interface WorkerContext {
  database: Database
  boss: PgBoss
  directory: Directory
  log: Logger
  /** Aborts on shutdown. Whatever it interrupts is checkpointed. */
  signal: AbortSignal
}

type Waker = (queue: WakeQueue, job: WakeJob, delayMs?: number) => Promise<void>

/** A connection holds at most one slot of each kind, and gives it up rather than wait long for its budget. */
const SLOTS = { pull: 8, reconcile: 4 }
const SLICE_MS = 5000
const PATIENCE_MS = 1500
const PULL_WAKE_INTERVAL_MS = 1000

function retryDelayMs(failures: number): number {
  return failures > 15 ? 300_000 : Math.min(60_000, 500 * 2 ** failures)
}

/** Returns the delay until there is more to do, if there is. */
async function reconcileSlice(session: Session): Promise<number | undefined> {
  const { sql, connection, log } = session
  let run = await findOpenRun(sql, connection.id)
  if (!run) {
    const kind = await wantedRun(sql, connection.id)
    if (!kind) return undefined
    run = await openRun(sql, connection.id, kind)
  }
  const { kind, outcome, calls, rows_seen, rows_repaired, error } = await advanceRun(session, run, { sweeps: true })
  log[error ? 'warn' : 'info']({ kind, outcome, calls, rows_seen, rows_repaired }, error ?? 'Run finished')
  for (const { resource, reason } of kind === 'backfill' ? await skippedLists(sql, connection.id) : []) {
    log.warn(`Skipped ${resource}. ${reason}`)
  }
  const next = await wantedRun(sql, connection.id)
  if (next === 'retry') throw new UpstreamError('transient', 'Some lists could not be read; trying them again shortly')
  return next && 0
}

function wakeHandler(context: WorkerContext, queue: WakeQueue, send: Waker): (jobs: Job<WakeJob>[]) => Promise<void> {
  const { sql } = context.database
  const pulls = queue === 'pull'

  async function work({ data, signal: jobSignal }: Job<WakeJob>): Promise<void> {
    const again = { connection: data.connection }
    const connection = await context.directory.find(data.connection, { fresh: true })
    if (!connection?.api) return
    const name = (pulls ? pullLease : runLease)(connection.id)
    const lease = await tryLease(sql, name, AbortSignal.any([jobSignal, context.signal]))
    // Its holder may already have looked for work, so this wake must not be dropped.
    if (!lease) return send(queue, again, pulls ? 500 : 2000)
    const session: Session = {
      sql,
      connection,
      lease,
      api: connection.api,
      log: context.log.child({ connection: connection.id }),
      caller: {
        priority: pulls ? 'pull' : 'background',
        signal: lease.signal,
        patienceMs: PATIENCE_MS,
        attempts: 3,
        calls: 0,
      },
      yieldAt: Date.now() + SLICE_MS,
    }
    try {
      const delayMs = await holding(lease, () => (pulls ? pull(session, false) : reconcileSlice(session)))
      if (delayMs !== undefined) await send(queue, again, delayMs)
      // A run can leave records pending.
      if (!pulls) await send('pull', again)
      // An event can ask for a run.
      else if ((await findConnection(sql, connection.id))?.run_requested) await send('reconcile', again)
    } catch (error) {
      if (error instanceof Paused) return send(queue, data, error.delayMs)
      if (lease.signal.aborted) return send(queue, again)
      if (!(error instanceof UpstreamError)) throw error
      if (isRefusal(error, 'unauthorized')) await noteProblem(session, error.message)
      session.log.warn(error.message)
      const failures = (data.failures ?? 0) + 1
      await send(queue, { ...again, failures }, retryDelayMs(failures))
    }
  }

  return async (jobs) => {
    for (const job of jobs) await work(job)
  }
}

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

  async function apply(id: string, ids: string[], alone: boolean): Promise<void> {
    const connection = (await directory.find(id)) ?? (await directory.find(id, { fresh: true }))
    if (!connection) {
      if ((await findConnection(sql, id))?.removed_at !== null) return parkEvents(sql, id, ids)
      throw new Error(`This worker knows no connection "${id}". Give it the same settings as the receiver.`)
    }
    for (const failure of await applyIsolating(sql, connection, ids)) {
      await noteApplyFailure(sql, id, failure)
      if (alone) throw failure.error
      await boss.send('apply-alone', { connection: id, ids: [failure.id] }, { startAfter: 1 })
    }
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
          false,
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
  await boss.work<ApplyJob>(
    'apply-alone',
    polling,
    logged<ApplyJob>(log, 'apply-alone', async (jobs) => {
      for (const { data } of jobs) await apply(data.connection, data.ids, true)
    }),
  )
  await boss.work<ApplyJob>(
    'parked',
    batch,
    logged<ApplyJob>(log, 'parked', async (jobs) => {
      for (const { data } of jobs) await parkEvents(sql, data.connection, data.ids)
    }),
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
