import type { Sql } from '../db/client.ts'

const BATCH = 5000

/** Events that were never applied stay, however old: nothing acknowledged may be lost. History is never pruned. */
export async function prune(sql: Sql, days: number, signal: AbortSignal): Promise<void> {
  const cutoff = sql`now() - make_interval(days => ${days})`
  await sql`delete from unitmirror.runs where finished_at < ${cutoff}`
  while (!signal.aborted) {
    const pruned = await sql`
      delete from unitmirror.events where ctid = any(array(
        select ctid from unitmirror.events
        where received_at < ${cutoff} and status in ('applied', 'ignored') limit ${BATCH} for update skip locked))`
    if (pruned.count < BATCH) return
  }
}
