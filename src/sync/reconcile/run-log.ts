import { onlyRow, type Queryable, type Sql } from '../../db/client.ts'
import type { runs } from '../../db/schema/sync.ts'
import { markRefused } from '../../mirror/pending.ts'

export type Run = typeof runs.$inferSelect
export type Outcome = Run['outcome']

export function runLease(connectionId: string): string {
  return `reconcile ${connectionId}`
}

/** Asks the workers for a run. Requests made while one is under way add up to one more. */
export async function requestRun(sql: Queryable, connectionId: string, sweep: boolean): Promise<void> {
  if (sweep) await sql`update unitmirror.lists set sweep_due = true where connection_id = ${connectionId}`
  await sql`update unitmirror.connections set run_requested = true where id = ${connectionId}`
}

/** Returns whether there are any. A list that is in trouble would be overdue at every run, so it waits for a real sweep. */
export async function markOverdueSweeps(sql: Sql, connectionId: string, seconds: number): Promise<boolean> {
  const overdue = await sql`update unitmirror.lists set sweep_due = true
    where connection_id = ${connectionId} and last_sweep_at < now() - make_interval(secs => ${seconds})
      and skipped is null and problem is null and shortfall = 0`
  return overdue.count > 0
}

export async function findOpenRun(sql: Sql, connectionId: string): Promise<Run | undefined> {
  const [run] = await sql<
    Run[]
  >`select * from unitmirror.runs where connection_id = ${connectionId} and finished_at is null`
  return run
}

export async function wantedRun(sql: Sql, connectionId: string): Promise<Run['kind'] | undefined> {
  const [wanted] = await sql<{ requested: boolean; sweep: boolean; unfinished: boolean }[]>`
    select run_requested as requested,
      exists (select from unitmirror.lists where connection_id = c.id and sweep_due and problem is null and skipped is null) as sweep,
      exists (select from unitmirror.lists where connection_id = c.id and due) as unfinished
    from unitmirror.connections c where id = ${connectionId}`
  if (wanted?.requested) return wanted.sweep ? 'sweep' : 'reconcile'
  return wanted?.unfinished ? 'retry' : undefined
}

/** Call with the connection's run lease held. A run that is still open is then a dead or paused process's. */
export async function openRun(sql: Sql, connectionId: string, kind: Run['kind']): Promise<Run> {
  if (kind !== 'retry') await markRefused(sql, connectionId)
  return sql.begin(async (tx) => {
    await tx`update unitmirror.runs set finished_at = clock_timestamp(), outcome = 'interrupted'
      where connection_id = ${connectionId} and finished_at is null`
    await tx`update unitmirror.lists set pass = null, due = due or ${kind !== 'retry'}
      where connection_id = ${connectionId} and not left_out`
    if (kind !== 'retry') await tx`update unitmirror.connections set run_requested = false where id = ${connectionId}`
    const synced =
      await tx`select from unitmirror.lists where connection_id = ${connectionId} and last_success_at is not null`
    return onlyRow(
      await tx<Run[]>`insert into unitmirror.runs (connection_id, kind)
        values (${connectionId}, ${synced.length === 0 ? 'backfill' : kind}) returning *`,
    )
  })
}

export async function closeRun(sql: Sql, run: Run, outcome: Outcome, error: string | null): Promise<Run> {
  return onlyRow(
    await sql<Run[]>`
      update unitmirror.runs set finished_at = clock_timestamp(), outcome = ${outcome}, error = ${error}
      where id = ${run.id} returning *`,
  )
}

export async function skippedLists(sql: Sql, connectionId: string): Promise<{ resource: string; reason: string }[]> {
  return await sql`select distinct resource, skipped as reason from unitmirror.lists
    where connection_id = ${connectionId} and skipped is not null order by resource`
}

/** For each list with rows that Postgres would not take: which, why, and what to do. */
export async function refusedRows(sql: Sql, connectionId: string): Promise<string[]> {
  const lists = await sql<{ detail: string }[]>`select detail from reports_base.refused_rows
    where connection_id = ${connectionId} order by resource, scope`
  return lists.map((list) => list.detail)
}
