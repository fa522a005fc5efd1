import { randomUUID } from 'node:crypto'
import type { Vault } from '../../connections/vault.ts'
import { onlyRow, type Queryable, type Sql } from '../../db/client.ts'
import type { webhookEndpoints } from '../../db/schema/connections.ts'
import type { Endpoint, EndpointRequest, Endpoints } from '../../sources/source.ts'
import type { Caller } from '../../upstream/budget.ts'

export type Registration = Omit<typeof webhookEndpoints.$inferSelect, 'connection_id' | 'attempt'> & {
  attempt: (EndpointRequest & { key: string }) | null
}

export interface Registrar {
  sql: Sql
  vault: Vault
  connectionId: string
  endpoints: Endpoints
  caller: Caller
  /** Where the endpoint should point. */
  url: string
  row: Registration
}

async function databaseIdentity(sql: Sql): Promise<string> {
  const [database] = await sql`select oid::text from pg_database where datname = current_database()`
  // Some hosts withhold this function.
  const [cluster] = await sql`select system_identifier::text as id from pg_control_system()`.catch(() => [])
  return `${cluster?.id ?? ''}/${database?.oid}`
}

export async function save(
  sql: Queryable,
  { connectionId, row }: Pick<Registrar, 'connectionId' | 'row'>,
  patch: Partial<Registration>,
): Promise<void> {
  await sql`update unitmirror.webhook_endpoints set ${sql(patch as Record<string, null>)} where connection_id = ${connectionId}`
  Object.assign(row, patch)
}

/** A staging copy of production's database has production's tag. At another URL it gives that up and starts afresh. */
export async function loadRegistration(sql: Sql, connectionId: string, url?: string): Promise<Registration> {
  const home = await databaseIdentity(sql)
  const row = onlyRow(
    await sql<Registration[]>`
      insert into unitmirror.webhook_endpoints as known (connection_id, home) values (${connectionId}, ${home})
      on conflict (connection_id) do update set home = known.home returning *`,
  )
  if (row.home !== home) {
    const afresh = { tag: randomUUID(), endpoint_id: null, attempt: null, url: null }
    await save(sql, { connectionId, row }, { home, ...(row.url !== url && afresh) })
  }
  return row
}

/** Ours by its tag, or made by an earlier database of ours: whatever is sent to our URL can only reach us. */
export function isOurs(endpoint: Endpoint, row: Pick<Registration, 'tag'> | undefined, url?: string): boolean {
  return endpoint.tag !== undefined && (endpoint.tag === row?.tag || endpoint.url === url)
}

export function webhookUrl(publicUrl: string, connectionId: string): string {
  return `${publicUrl}/webhooks/${connectionId}`
}
