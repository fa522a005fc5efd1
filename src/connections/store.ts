import type { Queryable } from '../db/client.ts'

/** Everything needed to reach one account. Keys are the source's setting names, such as API_URL. */
export interface ConnectionConfig {
  id: string
  source: string
  values: Record<string, string>
}

export const CONNECTION_NAME = /^[a-z0-9][a-z0-9_-]{0,62}$/

/** Reports and `status` run without the environment that defines a connection, so its row says what they need. */
export async function recordEnvironmentConnection(
  sql: Queryable,
  config: ConnectionConfig,
  timeZone?: string,
): Promise<void> {
  await sql`
    insert into unitmirror.connections as known (id, source, stored, time_zone)
    values (${config.id}, ${config.source}, false, ${timeZone ?? 'UTC'})
    on conflict (id) do update set removed_at = null, time_zone = coalesce(${timeZone ?? null}, known.time_zone)
      where not known.stored and (known.removed_at is not null or known.time_zone <> ${timeZone ?? null})`
}

export async function loadGrantedScopes(sql: Queryable, id: string): Promise<string[] | undefined> {
  const [row] = await sql<
    { scopes: string[] | null }[]
  >`select granted_scopes as scopes from unitmirror.connections where id = ${id}`
  return row?.scopes ?? undefined
}

export async function saveGrantedScopes(sql: Queryable, id: string, scopes: string[]): Promise<void> {
  await sql`update unitmirror.connections set granted_scopes = ${scopes}::text[] where id = ${id}`
}
