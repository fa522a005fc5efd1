import type { PgBoss } from 'pg-boss'
import type { Sql } from '../../db/client.ts'
import { type WakeQueue, wake } from './queues.ts'

const QUEUES: WakeQueue[] = ['backlog', 'pull', 'reconcile']

/** Picks up work whose job was lost, as when pg-boss ran out of retries during a long outage of the database. */
export async function resumeOrphans(sql: Sql, boss: PgBoss): Promise<void> {
  const connections = await sql<({ id: string } & Record<WakeQueue, boolean>)[]>`
    select id,
      exists (select from unitmirror.events
        where status = 'received' and connection_id = c.id and received_at < now() - interval '30 seconds') as backlog,
      removed_at is null and (
        exists (select from unitmirror.record_states where connection_id = c.id and pending_since_ms is not null)
        or exists (select from unitmirror.record_states where connection_id = c.id and recheck_ms is not null)) as pull,
      removed_at is null and (
        run_requested or exists (select from unitmirror.runs where connection_id = c.id and finished_at is null)) as reconcile
    from unitmirror.connections c`
  for (const row of connections) {
    for (const queue of QUEUES) if (row[queue]) await wake(boss, queue, { connection: row.id })
  }
}
