import { join } from 'node:path'
import { nameForPostgres } from '../../connections/time-zones.ts'
import { createVault, type SealedRow } from '../../connections/vault.ts'
import { onlyRow, type Sql } from '../../db/client.ts'
import { connect } from '../../db/connect.ts'
import { binaryFolder } from '../../db/embedded/binaries.ts'
import { hasEmbedded, joinEmbedded } from '../../db/embedded/launcher.ts'
import { Failure } from '../../support/errors.ts'
import { requireWritable } from './env-save.ts'

/** What a database holds that new settings must suit. */
export interface Contents {
  /** The names of the connections that `connections add` has stored. */
  stored: string[]
  secrets: SealedRow[]
}

const NOTHING: Contents = { stored: [], secrets: [] }

async function contentsOf(sql: Sql): Promise<Contents> {
  const { migrated, may_create } = onlyRow(
    await sql<{ migrated: boolean; may_create: boolean }[]>`
      select exists (select from pg_tables where schemaname = 'unitmirror' and tablename = 'secrets') as migrated,
        has_database_privilege(current_database(), 'create') as may_create`,
  )
  if (!migrated && !may_create)
    throw new Failure('This role may not make our schemas. Give it CREATE on the database, or make it the owner.')
  if (!migrated) return NOTHING
  const stored = await sql<{ id: string }[]>`select id from unitmirror.connections where stored and removed_at is null`
  return { stored: stored.map(({ id }) => id), secrets: await sql<SealedRow[]>`select * from unitmirror.secrets` }
}

/** Throws unless a mirror can be kept in this database. It changes nothing there. */
export async function tryDatabase(url: string, zone: string, signal: AbortSignal): Promise<Contents> {
  const { sql, close } = await connect(url, { signal })
  try {
    await nameForPostgres(sql, zone)
    return await contentsOf(sql)
  } finally {
    await close()
  }
}

/** An embedded database that does not exist yet is left for the first start to make. */
export async function tryEmbedded(dataDir: string, zone: string, signal: AbortSignal): Promise<Contents> {
  if (!hasEmbedded(dataDir)) {
    requireWritable(join(dataDir, 'postgres'), 'Set DATA_DIR to a folder that you own.')
    await binaryFolder()
    return NOTHING
  }
  const embedded = await joinEmbedded(dataDir, () => undefined)
  return tryDatabase(embedded.url('unitmirror'), zone, signal).finally(() => embedded.leave())
}

export function opensAll(keys: string[], { secrets }: Contents): boolean {
  const vault = createVault(keys)
  try {
    for (const row of secrets) vault.open(row)
    return true
  } catch (error) {
    if (error instanceof Failure) return false
    throw error
  }
}
