import { CronExpressionParser } from 'cron-parser'
import type { App } from './app.ts'

const WEEK_MS = 7 * 86_400_000
const MAX_TIMES = 700
const DAY_SECONDS = 86_400
/** Leaves a sweep that is merely due to the workers, if there are any. */
const SWEEP_GRACE_SECONDS = 3600

export function namesSeconds(cron: string): boolean {
  return cron.split(/\s+/).length === 6
}

/** Over a week, so that a schedule for office hours has its weekend counted. */
export function longestGapSeconds(cron: string): number {
  const times = CronExpressionParser.parse(cron, { tz: 'UTC' })
  let last = times.next().getTime()
  let longest = 0
  for (let count = 0, end = last + WEEK_MS; last < end && count < MAX_TIMES; count += 1) {
    const next = times.next().getTime()
    longest = Math.max(longest, next - last)
    last = next
  }
  return Math.round(longest / 1000)
}

/** How long after its last sweep `sync` sweeps a list unasked. Without workers, nothing else would find deletions. */
export function sweepOverdueSeconds({ settings }: App): number {
  return longestGapSeconds(settings.sweepCron) + SWEEP_GRACE_SECONDS
}

/** Lets someone who runs `sync` from cron say how often. A schedule of less than daily is taken to mean "never". */
export async function recordSyncInterval({ settings, database }: App, connection: string): Promise<void> {
  if (!settings.reconcileCronIsGiven) return
  const seconds = longestGapSeconds(settings.reconcileCron)
  if (seconds > DAY_SECONDS) return
  await database.sql`update unitmirror.connections set reconcile_seconds = ${seconds}
    where id = ${connection} and reconcile_seconds <> ${seconds}`
}
