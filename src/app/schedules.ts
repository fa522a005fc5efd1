import type { PgBoss } from 'pg-boss'
import { LOCK_TIMEOUT } from '../db/retry.ts'
import { beginRound } from '../health/heartbeat.ts'
import { prune } from '../inbox/retention.ts'
import { describeError, errorCode } from '../support/errors.ts'
import { resumeOrphans } from '../sync/jobs/orphans.ts'
import { logged, wake } from '../sync/jobs/queues.ts'
import { RARE_POLLS } from '../sync/jobs/watch.ts'
import { requestRun } from '../sync/reconcile/run-log.ts'
import type { App } from './app.ts'
import { longestGapSeconds, namesSeconds } from './cron.ts'

type Task = 'reconcile' | 'sweep' | 'housekeeping'

/** Each connection goes by itself, so that a locked row of one holds up no other's run. */
async function requestRuns(
  { database: { sql }, directory, settings, log }: App,
  boss: PgBoss,
  { sweep = false, checkEndpoints = false },
): Promise<void> {
  const [reconcileSeconds, sweepSeconds] = [
    longestGapSeconds(settings.reconcileCron),
    longestGapSeconds(settings.sweepCron),
  ]
  async function request(connection: string): Promise<void> {
    await sql`update unitmirror.connections set reconcile_seconds = ${reconcileSeconds}, sweep_seconds = ${sweepSeconds}
      where id = ${connection}`
    await beginRound(sql, connection)
    await requestRun(sql, connection, sweep)
    await wake(boss, 'reconcile', { connection })
    if (checkEndpoints) await wake(boss, 'register', { connection })
  }
  const requests = (await directory.ids()).map((connection) =>
    request(connection).catch((error: unknown) => {
      // Asking again would repeat the runs of the others, and so spend their calls.
      if (errorCode(error) !== LOCK_TIMEOUT) throw error
      log.warn({ connection }, `A run is left out. ${describeError(error)}`)
    }),
  )
  await Promise.all(requests)
}

async function perform(app: App, boss: PgBoss, task: Task): Promise<void> {
  if (task !== 'housekeeping')
    return requestRuns(app, boss, { sweep: task === 'sweep', checkEndpoints: task === 'reconcile' })
  await resumeOrphans(app.database.sql, boss)
  await prune(app.database.sql, app.settings.retentionDays, app.lifetime.signal)
}

export async function startSchedules(app: App, boss: PgBoss): Promise<void> {
  const { reconcileCron, sweepCron, timeZone = 'UTC' } = app.settings
  const crons: [Task, string][] = [
    ['reconcile', reconcileCron],
    ['sweep', sweepCron],
    ['housekeeping', '* * * * *'],
  ]
  for (const [task, cron] of crons) {
    const precision = namesSeconds(cron) ? 'second' : 'minute'
    // A machine that is off at night still gets its sweep.
    await boss.schedule('schedule', cron, { task }, { key: task, tz: timeZone, precision, missed: 'once' })
  }
  await boss.work<{ task: Task }>(
    'schedule',
    { ...RARE_POLLS, batchSize: 10 },
    logged<{ task: Task }>(app.log, 'schedule', async (jobs) => {
      for (const task of new Set(jobs.map((job) => job.data.task))) await perform(app, boss, task)
    }),
  )
  // The first start backfills; every later one makes up for the time that it was down.
  await requestRuns(app, boss, {})
  await boss.send('schedule', { task: 'housekeeping' })
}
