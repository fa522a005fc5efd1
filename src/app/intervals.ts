import type { App } from './app.ts'
import { longestGapSeconds } from './cron.ts'

const DAY_SECONDS = 86_400
/** Leaves a sweep that is merely due to the workers, if there are any. */
const SWEEP_GRACE_SECONDS = 3600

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
