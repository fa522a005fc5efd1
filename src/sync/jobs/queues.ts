import type { Db, Job, PgBoss, Queue } from 'pg-boss'
import type { Logger } from 'pino'
import type { Database, Queryable, Sql } from '../../db/client.ts'
import { describeError } from '../../support/errors.ts'

export interface ApplyJob {
  connection: string
  ids: string[]
}

/** Pull and reconcile jobs only say "look at this connection"; what is to be done is in the tables. */
export interface WakeJob {
  connection: string
  /** Attempts in a row that the vendor has failed, which sets the next delay. */
  failures?: number
}

export type WakeQueue = 'pull' | 'reconcile'

const kept = { deleteAfterSeconds: 60, notify: true }
const retried = { retryDelay: 1, retryBackoff: true, retryDelayMax: 60, heartbeatSeconds: 10 }

/** Options apply when a queue is created. A change to them needs an `updateQueue` for existing databases. */
const QUEUES: Queue[] = [
  { name: 'parked', ...kept, ...retried, retryLimit: 100 },
  { name: 'apply', ...kept, ...retried, retryLimit: 100, deadLetter: 'parked' },
  // `short` merges a job only with one that is still waiting, never with one that has begun to read.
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

/** pg-boss sends whole transactions as one text. One that fails half way must be rolled back on its own connection. */
async function runScript(sql: Sql, text: string): ReturnType<Db['executeSql']> {
  const session = await sql.reserve()
  try {
    return await bossDb(session).executeSql(text)
  } catch (error) {
    await session`rollback`.catch(() => undefined)
    throw error
  } finally {
    session.release()
  }
}

export async function startBoss(database: Database, log: Logger, role: 'send' | 'work'): Promise<PgBoss> {
  const sql = database.pool({ max: 4 })
  const works = role === 'work'
  // Loaded here, since it is slow to load and most commands need no queue.
  const library = await import('pg-boss')
  const boss = new library.PgBoss({
    db: {
      executeSql: (text, values) =>
        /^\s*begin\b/i.test(text) ? runScript(sql, text) : bossDb(sql).executeSql(text, values),
      async listen(channel, onNotification, onReconnect) {
        const { unlisten } = await sql.listen(channel, onNotification, onReconnect)
        return { close: unlisten }
      },
    },
    schema: 'unitmirror_jobs',
    supervise: works,
    schedule: works,
    registerInstance: works,
    useListenNotify: works && !database.pooled,
    openTelemetry: { enabled: false },
    // These decide how soon a killed worker's jobs go to another, and how many finished jobs pile up.
    superviseIntervalSeconds: 5,
    monitorIntervalSeconds: 5,
    maintenanceIntervalSeconds: 60,
    cronMonitorIntervalSeconds: 5,
  })
  boss.on('error', (error) => log.warn(`Job queue: ${describeError(error)}`))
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

/** Wakes that fall due in the same quarter of a second merge, and so do all retries after a vendor's failure. */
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
