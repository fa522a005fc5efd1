import { z } from 'zod'
import type { Sql } from '../db/client.ts'
import { wake } from '../sync/jobs/queues.ts'
import { type Run, requestRun } from '../sync/reconcile/run-log.ts'
import { requireConnection } from './connections.ts'
import type { Services } from './services.ts'

export const syncOptions = z.object({
  full: z.enum(['true', 'false'], 'must be true or false').optional().describe('Read everything, and find deletions.'),
})

export async function listRuns(sql: Sql, connection: string, limit: number): Promise<Run[]> {
  return await sql<
    Run[]
  >`select * from unitmirror.runs where connection_id = ${connection} order by id desc limit ${limit}`
}

/** Connections for which someone has asked for a run that no worker has begun. */
export async function requestedRuns(sql: Sql): Promise<string[]> {
  return (await sql<{ id: string }[]>`select id from unitmirror.connections where run_requested`).map((row) => row.id)
}

export async function requestSync({ sql, boss }: Services, connection: string, full: boolean): Promise<void> {
  await requireConnection(sql, connection)
  await requestRun(sql, connection, full)
  await wake(boss, 'reconcile', { connection })
}
