import type { Queryable, Sql } from '../db/client.ts'
import type { connections } from '../db/schema/connections.ts'
import { UsageError } from '../support/errors.ts'
import type { SealedRow, Vault } from './vault.ts'

/** Everything needed to reach one account. Keys are the source's setting names, such as API_URL. */
export interface ConnectionConfig {
  id: string
  source: string
  values: Record<string, string>
}

export type ConnectionRow = typeof connections.$inferSelect

export const CONNECTION_NAME = /^[a-z0-9][a-z0-9_-]{0,62}$/

export async function listConnections(sql: Queryable): Promise<ConnectionRow[]> {
  return await sql<ConnectionRow[]>`select * from unitmirror.connections where removed_at is null order by id`
}

export async function findConnection(sql: Queryable, id: string): Promise<ConnectionRow | undefined> {
  return (await sql<ConnectionRow[]>`select * from unitmirror.connections where id = ${id}`)[0]
}

export async function sealedSecrets(sql: Queryable, ids: string[]): Promise<SealedRow[]> {
  return await sql<SealedRow[]>`select * from unitmirror.secrets where connection_id = any(${ids}::text[])`
}

/** Makes running processes load the connection again. */
export async function announceChange(sql: Queryable, id: string): Promise<void> {
  await sql`update unitmirror.connections set revision = gen_random_uuid() where id = ${id}`
}

/** Reports and `status` run without the environment that defines a connection, so its row says what they need. */
export async function recordEnvironmentConnection(
  sql: Queryable,
  { id, source }: ConnectionConfig,
  timeZone?: string,
): Promise<void> {
  const known = await findConnection(sql, id)
  if (known?.stored && !known.removed_at) {
    throw new UsageError(
      `"${id}" is both a stored connection and defined by ${id.toUpperCase()}_* settings. Unset those, or remove the stored one.`,
    )
  }
  const zone = timeZone ?? known?.time_zone ?? 'UTC'
  if (known && !known.removed_at && known.time_zone === zone) return
  await sql`
    insert into unitmirror.connections (id, source, stored, time_zone) values (${id}, ${source}, false, ${zone})
    on conflict (id) do update
      set source = excluded.source, stored = false, removed_at = null, time_zone = excluded.time_zone, revision = excluded.revision`
}

export function saveConnection(
  sql: Sql,
  vault: Vault,
  { id, source, values }: ConnectionConfig,
  secrets: Record<string, string>,
  timeZone: string,
): Promise<void> {
  return sql.begin(async (tx) => {
    await tx`
      insert into unitmirror.connections (id, source, stored, time_zone, settings)
      values (${id}, ${source}, true, ${timeZone}, ${JSON.stringify(values)}::text::jsonb)
      on conflict (id) do update set stored = true, time_zone = excluded.time_zone, settings = excluded.settings,
        revision = excluded.revision, removed_at = null, problem = null, secret_problem = null, granted_scopes = null`
    await vault.put(tx, id, 'settings', secrets)
  })
}

/** Its rows, history and cursors stay, so adding it again goes on where it left off. */
export function retireConnection(sql: Sql, id: string): Promise<void> {
  return sql.begin(async (tx) => {
    await tx`update unitmirror.connections
      set removed_at = now(), revision = gen_random_uuid(), needs_authorization = false, problem = null where id = ${id}`
    for (const table of ['secrets', 'authorizations', 'webhook_endpoints']) {
      await tx`delete from unitmirror.${tx(table)} where connection_id = ${id}`
    }
  })
}

export async function loadGrantedScopes(sql: Queryable, id: string): Promise<string[] | undefined> {
  return (await findConnection(sql, id))?.granted_scopes ?? undefined
}

export async function saveGrantedScopes(sql: Queryable, id: string, scopes: string[]): Promise<void> {
  await sql`update unitmirror.connections set granted_scopes = ${scopes}::text[] where id = ${id}`
}
