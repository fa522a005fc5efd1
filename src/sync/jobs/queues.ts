import type { Db, Job, PgBoss, Queue } from 'pg-boss'
import type { Logger } from 'pino'
import type { Database, Queryable, Sql } from '../../db/client.ts'
import { describeError } from '../../support/errors.ts'
import { withoutRepeats } from '../../support/pacing.ts'

export interface ApplyJob {
  connection: string
  ids: string[]
}

/** These jobs only say "look at this connection"; what is to be done is in the tables. */
export interface WakeJob {
  connection: string
  /** Attempts in a row that have failed, which sets the next delay. */
  failures?: number
}

export type WakeQueue = 'backlog' | 'pull' | 'reconcile'

/** Decides how soon a killed worker's jobs go to another. */
export const SUPERVISE_SECONDS = 5

const kept = { deleteAfterSeconds: 60, notify: true }
const retried = { retryDelay: 1, retryBackoff: true, retryDelayMax: 60, heartbeatSeconds: 10 }

/** Options apply when a queue is created. A change to them needs an `updateQueue` for existing databases. */
const QUEUES: Queue[] = [
  { name: 'apply', ...kept, ...retried, retryLimit: 100 },
  // `short` merges a job only with one that is still waiting, never with one that has begun to read.
  { name: 'backlog', policy: 'short', ...kept, ...retried, retryLimit: 5 },
  { name: 'pull', policy: 'short', ...kept, ...retried, retryLimit: 5, expireInSeconds: 3600 },
  { name: 'reconcile', policy: 'short', ...kept, ...retried, retryLimit: 5, expireInSeconds: 3600 },
  { name: 'register', policy: 'short', ...kept, ...retried, retryLimit: 8 },
  { name: 'schedule', ...kept, ...retried, retryLimit: 5 },
]

/** pg-boss runs on postgres.js too, so that one driver decides what TLS settings and a pooler mean. */
function bossDb(sql: Queryable): Db {
  return {
    async executeSql(text, values = []) {
      const rows = await sql.unsafe(text, values as string[], { prepare: values.length > 0 }).execute()
      // Several statements give an array for each.
      return { rows: Array.isArray(rows[0]) ? rows.flat() : [...rows] }
    },
  }
}

const OWN_TRANSACTION = /^\s*BEGIN;(.*)COMMIT;\s*$/s
const NEEDS_NO_TRANSACTION = /^\s*(REINDEX|DROP|CREATE)( UNIQUE)? INDEX CONCURRENTLY/

function executeForBoss(sql: Sql, text: string, values?: unknown[]): ReturnType<Db['executeSql']> {
  const lane = NEEDS_NO_TRANSACTION.test(text) ? sql.within({ noTransaction: true, slowStatement: 0 }) : sql
  // Several statements in one text are a transaction anyway, and without its own BEGIN a failed one rolls itself back.
  return bossDb(lane).executeSql(OWN_TRANSACTION.exec(text)?.[1] ?? text, values)
}

/** A process that works also keeps the schedules, and looks at them every `cronSeconds`. */
export async function startBoss(
  database: Database,
  log: Logger,
  role: 'send' | 'work',
  cronSeconds = 10,
): Promise<PgBoss> {
  const { listen } = database
  // pg-boss tries again by itself, and a dozen workers that waited for a lock would fill the pool.
  const sql = database.sql.within({ retry: 0 })
  const works = role === 'work'
  // Loaded here, since it is slow to load and most commands need no queue.
  const library = await import('pg-boss')
  const boss = new library.PgBoss({
    db: {
      executeSql: (text, values) => executeForBoss(sql, text, values),
      // The listener ends with the database's connections.
      listen: listen && ((...listener) => listen(...listener).then(() => ({ close: async () => undefined }))),
    },
    schema: 'unitmirror_jobs',
    supervise: works,
    schedule: works,
    registerInstance: works,
    useListenNotify: listen !== undefined,
    openTelemetry: { enabled: false },
    // `superviseWhenNeeded` makes the passes that matter, and we use no flows.
    superviseIntervalSeconds: 3600,
    flowIntervalSeconds: 3600,
    monitorIntervalSeconds: SUPERVISE_SECONDS,
    maintenanceIntervalSeconds: 60,
    cronMonitorIntervalSeconds: cronSeconds,
  })
  const warn = withoutRepeats((message) => log.warn(`Job queue: ${message}`))
  // Each of a dozen workers meets the same outage every few seconds, and adds its own name to the message.
  boss.on('error', (error) => warn(describeError(error).replace(/ \(Queue: .*/, '')))
  boss.on('warning', ({ message }) => warn(message))
  await boss.start()
  const present = new Set((await boss.getQueues()).map((queue) => queue.name))
  for (const { name, ...options } of QUEUES) if (!present.has(name)) await boss.createQueue(name, options)
  return boss
}

function insertApplyJobs(boss: PgBoss, db: Db, jobs: ApplyJob[]): Promise<unknown> {
  return boss.insert(
    'apply',
    jobs.map((data) => ({ data })),
    { db },
  )
}

/** Within a transaction, so that events and their jobs commit together. */
export async function enqueueApply(boss: PgBoss, tx: Queryable, jobs: ApplyJob[]): Promise<void> {
  await insertApplyJobs(boss, bossDb(tx), jobs)
}

/** As `enqueueApply`, with COMMIT sent right behind the insert. If that fails, so does this, and Postgres rolls back. */
export async function enqueueApplyAndCommit(boss: PgBoss, tx: Queryable, jobs: ApplyJob[]): Promise<void> {
  let commits = 0
  const executeSql: Db['executeSql'] = async (text, values) => {
    if (++commits > 1) throw new Error('pg-boss now needs more than one statement to insert jobs')
    const [result] = await Promise.all([bossDb(tx).executeSql(text, values), tx`commit`])
    return result
  }
  if (jobs.length > 0) await insertApplyJobs(boss, { executeSql }, jobs)
  if (commits === 0) await tx`commit`
}

/** Wakes that fall due in the same quarter of a second merge, and so do all retries after a failure. */
export async function wake(boss: PgBoss, queue: WakeQueue | 'register', job: WakeJob, delayMs = 0): Promise<void> {
  const slot = Math.ceil((Date.now() + delayMs) / 250)
  const when = job.failures ? 'retry' : delayMs > 0 ? slot : 'now'
  await boss.send(queue, job, {
    singletonKey: `${job.connection} ${when}`,
    ...(delayMs > 0 && { startAfter: delayMs / 1000 }),
  })
}

export function logged<T>(
  log: Logger,
  queue: string,
  handler: (jobs: Job<T>[]) => Promise<void>,
): (jobs: Job<T>[]) => Promise<void> {
  return (jobs) =>
    handler(jobs).catch((error: unknown) => {
      log.error({ queue }, describeError(error))
      // pg-boss stores what is thrown, and a driver's error can hold the values of a query.
      throw new Error(describeError(error))
    })
}
