import { z } from 'zod'
import type { Sql } from '../db/client.ts'
import { wake } from '../sync/jobs/queues.ts'
import { type Run, requestRun } from '../sync/reconcile/run-log.ts'
import { notFound, plainText } from './input.ts'
import type { Services } from './services.ts'

export const connectionKey = z.object({ connection: plainText.describe("The connection's name, such as `stora`.") })

export const syncOptions = z.object({
  full: z.enum(['true', 'false'], 'must be true or false').optional().describe('Read everything, and find deletions.'),
})

export async function requireConnection(sql: Sql, id: string): Promise<void> {
  const known = await sql<{ id: string }[]>`select id from unitmirror.connections where removed_at is null order by id`
  if (known.some((row) => row.id === id)) return
  const choice = known.length > 0 ? `Choose from: ${known.map((row) => row.id).join(', ')}.` : 'Add one first.'
  throw notFound(`There is no connection "${id}". ${choice}`)
}

/** For showing times as the operator's own clock does. */
export async function timeZones(sql: Sql): Promise<Map<string, string>> {
  const rows = await sql<{ id: string; time_zone: string }[]>`
    select id, time_zone from unitmirror.connections where removed_at is null order by id`
  return new Map(rows.map((row) => [row.id, row.time_zone]))
}

export async function listRuns(sql: Sql, connection: string, limit: number): Promise<Run[]> {
  return await sql<
    Run[]
  >`select * from unitmirror.runs where connection_id = ${connection} order by id desc limit ${limit}`
}

/** Connections for which someone has asked for a run that no worker has begun. */
export async function requestedRuns(sql: Sql): Promise<string[]> {
  return (await sql<{ id: string }[]>`select id from unitmirror.connections where run_requested`).map((row) => row.id)
}

export async function syncNow({ sql, boss }: Services, connection: string, full: boolean): Promise<void> {
  await requireConnection(sql, connection)
  await requestRun(sql, connection, full)
  await wake(boss, 'reconcile', { connection })
}
