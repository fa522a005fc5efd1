import { expect } from 'vitest'
import { cli } from '../support/cli.ts'

/** No run starts by the clock, so that only the test decides what is read. */
export const UNSCHEDULED = { RECONCILE_CRON: '0 0 29 2 *', SWEEP_CRON: '0 0 29 2 *' }

/** These tests start many processes, which takes minutes on a crowded machine. */
export const PATIENT = { timeout: 400_000 }

/** Runs a command that must exit 0, and returns what it printed. */
export async function succeed(args, env, options?) {
  const { code, stdout, stderr } = await cli(args, env, options)
  expect(code, `unitmirror ${args.join(' ')}\n${stdout}${stderr}`).toBe(0)
  return stdout
}

/** Waits until a SQL condition holds. */
export function until(db, condition) {
  return expect.poll(() => db.value(`select ${condition}`), { message: condition }).toBe(true)
}

/** Waits until the workers have applied every event, read every pending record and finished every run. */
export async function untilIdle(db) {
  await until(db, `not exists (select from unitmirror.events where status = 'received')`)
  await until(db, 'not exists (select from unitmirror.connections where run_requested)')
  await until(db, 'not exists (select from unitmirror.runs where finished_at is null)')
  await until(db, 'not exists (select from unitmirror.record_states where pending_since_ms is not null)')
}
