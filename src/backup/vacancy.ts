// Whether a database may be restored into.

import type { Queryable } from '../db/client.ts'
import { appliedMigrations, isKnownLevel } from '../db/migration-log.ts'
import { ALIVE_SECONDS, runningProcesses } from '../health/presence.ts'
import { Failure } from '../support/errors.ts'
import { quoteTable, surveyTables } from './tables.ts'

const ELSEWHERE = 'Restore into an empty one: set DATABASE_URL to a new database, or DATA_DIR to a new folder.'

/** Which rows count as data, where not all do. Any command notes the environment's connection, and counts its calls. */
const COUNTED: Record<string, string> = { 'unitmirror.connections': 'stored', 'unitmirror.budgets': 'false' }

async function isServed(sql: Queryable): Promise<boolean> {
  // Servers of 0.1.0 leave no sign of life.
  const table = await sql`select from pg_tables where schemaname = 'unitmirror' and tablename = 'processes'`
  if (table.length === 0) return false
  return (await runningProcesses(sql)).length > 0
}

/** Throws unless the database holds nothing of a mirror's, and no server runs on it. Returns its count of migrations. */
export async function requireVacant(sql: Queryable): Promise<number> {
  const applied = await appliedMigrations(sql)
  if (applied.length === 0) return 0
  if (!isKnownLevel(applied)) throw new Failure(`A newer release of unitmirror has set up this database. ${ELSEWHERE}`)
  const { tables } = await surveyTables(sql, applied.length)
  for (const { name } of tables) {
    const rows = await sql.unsafe(`select from ${quoteTable(name)} where ${COUNTED[name] ?? 'true'} limit 1`)
    if (rows.length > 0) throw new Failure(`The database is in use, and not empty: ${name} has rows. ${ELSEWHERE}`)
  }
  if (await isServed(sql)) {
    throw new Failure(
      `The database is in use: unitmirror is running on it. Stop that first. A process that was killed counts for ${ALIVE_SECONDS} seconds.`,
    )
  }
  return applied.length
}
