import type { Job, PgBoss } from 'pg-boss'
import type { Logger } from 'pino'
import { findConnection } from '../../connections/store.ts'
import type { Database, Sql } from '../../db/client.ts'
import { holding, tryLease } from '../../db/lease.ts'
import type { Directory } from '../../sources/source.ts'
import { describeError, errorCode, Failure } from '../../support/errors.ts'
import { isRefusal, Paused, UpstreamError } from '../../upstream/errors.ts'
import type { Handover } from '../events/handover.ts'
import { pull, pullLease } from '../pull/pull.ts'
import { advanceRun } from '../reconcile/run.ts'
import { findOpenRun, openRun, requestRun, runLease, skippedLists, wantedRun } from '../reconcile/run-log.ts'
import { noteProblem, type Session } from '../session.ts'
import type { WakeJob, WakeQueue } from './queues.ts'
import { clearStalls, noteStall } from './stalls.ts'

export interface WorkerContext {
  database: Database
  boss: PgBoss
  directory: Directory
  /** Present where this process also receives. */
  handover?: Handover
  log: Logger
  /** Aborts on shutdown. Whatever it interrupts is checkpointed. */
  signal: AbortSignal
}

export type Waker = (queue: WakeQueue, job: WakeJob, delayMs?: number) => Promise<void>

/** A job works for this long and then queues another, so that one worker can serve many connections. */
const TIME_PER_JOB_MS = 5000
const PATIENCE_MS = 1500
/** Each try may spend a call whose answer cannot be stored. */
const STALL_RETRY_MS = 30_000

function retryDelayMs(failures: number): number {
  return failures > 15 ? 300_000 : Math.min(60_000, 500 * 2 ** failures)
}

/** Returns the delay until there is more to do, if there is. */
async function continueRun(session: Session): Promise<number | undefined> {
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

/** After a pull. An event can ask for a run; and only a run withdraws a problem, such as a 401 that has now passed. */
async function needsRun(sql: Sql, { connection, failures }: WakeJob): Promise<boolean> {
  const row = await findConnection(sql, connection)
  if (!row?.problem || !failures) return row?.run_requested ?? false
  await requestRun(sql, connection, false)
  return true
}

async function noteMissingSettings(sql: Sql, id: string, queue: WakeQueue): Promise<void> {
  if ((await findConnection(sql, id))?.removed_at !== null) return
  const cause = `A worker has no credentials for "${id}", so nothing is read from the API. Give every process its token or key.`
  await noteStall(sql, id, queue, new Failure(cause))
}

export function wakeHandler(
  context: WorkerContext,
  queue: 'pull' | 'reconcile',
  send: Waker,
): (jobs: Job<WakeJob>[]) => Promise<void> {
  const { sql } = context.database
  const pulls = queue === 'pull'

  async function tryAgainLater({ connection, failures = 0 }: WakeJob, error: unknown): Promise<void> {
    const isOurs = !(error instanceof UpstreamError)
    // Errors of the database and of the network have a code.
    if (isOurs && errorCode(error) === undefined) throw error
    context.log.warn({ connection }, describeError(error))
    if (isOurs) await noteStall(sql, connection, queue, error)
    const delayMs = Math.min(retryDelayMs(failures + 1), isOurs ? STALL_RETRY_MS : Infinity)
    await send(queue, { connection, failures: failures + 1 }, delayMs)
  }

  async function work({ data, signal: jobSignal }: Job<WakeJob>): Promise<void> {
    const again = { connection: data.connection }
    const connection = await context.directory.find(data.connection, { fresh: true })
    if (!connection?.api) return noteMissingSettings(sql, data.connection, queue)
    const name = (pulls ? pullLease : runLease)(connection.id)
    const lease = await tryLease(sql.within({ retry: 0 }), name, AbortSignal.any([jobSignal, context.signal]))
    // Its holder may already have looked for work, so this wake must not be dropped. Nor its count of failures.
    if (!lease) return send(queue, data, pulls ? 500 : 2000)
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
      yieldAt: Date.now() + TIME_PER_JOB_MS,
    }
    try {
      const delayMs = await holding(lease, () => (pulls ? pull(session, false) : continueRun(session)))
      await clearStalls(sql, connection.id, queue)
      if (delayMs !== undefined) await send(queue, again, delayMs)
      // A run can leave records pending.
      if (!pulls) await send('pull', again)
      else if (await needsRun(sql, data)) await send('reconcile', again)
    } catch (error) {
      if (error instanceof Paused) {
        // A long run only ever pauses, and having used its time shows that it is moving again.
        if (error.delayMs === 0) await clearStalls(sql, connection.id, queue)
        return send(queue, data, error.delayMs)
      }
      if (lease.signal.aborted) return send(queue, again)
      if (isRefusal(error, 'unauthorized')) await noteProblem(session, error.message)
      throw error
    }
  }

  return async (jobs) => {
    for (const job of jobs) await work(job).catch((error: unknown) => tryAgainLater(job.data, error))
  }
}
