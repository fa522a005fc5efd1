import { z } from 'zod'
import { listConnections } from '../connections/store.ts'
import type { Sql } from '../db/client.ts'
import { notFound, plainText } from './input.ts'

export const connectionKey = z.object({ connection: plainText.describe("The connection's name, such as `stora`.") })

export async function requireConnection(sql: Sql, id: string): Promise<void> {
  const known = await listConnections(sql)
  if (known.some((row) => row.id === id)) return
  const choice = known.length > 0 ? `Choose from: ${known.map((row) => row.id).join(', ')}.` : 'Add one first.'
  throw notFound(`There is no connection "${id}". ${choice}`)
}

/** For showing times as the operator's own clock does. */
export async function timeZones(sql: Sql): Promise<Map<string, string>> {
  const rows = await listConnections(sql)
  return new Map(rows.map((row) => [row.id, row.time_zone]))
}
