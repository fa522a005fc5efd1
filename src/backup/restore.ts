// Restores a backup in one transaction: its own migrations, then its rows, then the migrations that came since.
import { OUR_SCHEMAS } from '../db/blockers.ts'
import { MIGRATION, STREAMED } from '../db/bounds.ts'
import { quoteName, type Sql, type Transaction } from '../db/client.ts'
import { awaitSchemaTurn, lockEverything, upgrade } from '../db/migrate.ts'
import { applyMigrations, readMigrations } from '../db/migration-log.ts'
import { clearTables, loadTables, withoutTriggers } from './load.ts'
import type { Source } from './source.ts'
import { quoteColumns, quoteTable, readNextNumbers, setNextNumbers, surveyTables } from './tables.ts'
import { requireVacant } from './vacancy.ts'

const SET_ASIDE = 'unitmirror_aside_'
const LOADED = 'unitmirror_loaded_'

/** `from` is how many migrations the database has had, which is no more than the backup's. */
async function loadAndMigrate(tx: Transaction, source: Source, from: number): Promise<number> {
  const migrations = readMigrations()
  const level = source.manifest.migrations.length
  await applyMigrations(tx, migrations.slice(from, level))
  const rows = await loadTables(tx, source)
  await applyMigrations(tx, migrations.slice(level))
  return rows
}

/** Changes the prefix of those of our schemas that exist, and returns their new names. */
async function renameSchemas(tx: Transaction, from: string, to: string): Promise<string[]> {
  const present = await tx<{ name: string }[]>`
    select name from unnest(${OUR_SCHEMAS}::text[]) as name join pg_namespace on nspname = ${from}::text || name`
  for (const { name } of present)
    await tx.unsafe(`alter schema ${quoteName(from + name)} rename to ${quoteName(to + name)}`)
  return present.map(({ name }) => to + name)
}

/**
 * For a database that is migrated further than the backup was. Its tables may have grants and views of the user's on
 * them, so they are not dropped: the backup is migrated beside them, and its rows are then moved in.
 */
async function loadBeside(tx: Transaction, source: Source, from: number): Promise<number> {
  const migrations = readMigrations()
  await applyMigrations(tx, migrations.slice(from))
  await renameSchemas(tx, '', SET_ASIDE)
  const rows = await loadAndMigrate(tx, source, 0)
  const numbers = new Map<string, Record<string, string>>()
  for (const table of (await surveyTables(tx, migrations.length)).tables)
    numbers.set(table.name, await readNextNumbers(tx, table))
  const loaded = await renameSchemas(tx, '', LOADED)
  await renameSchemas(tx, SET_ASIDE, '')

  const { tables } = await surveyTables(tx, migrations.length)
  await withoutTriggers(tx, tables, async () => {
    await clearTables(tx, tables)
    for (const table of tables) {
      const columns = quoteColumns(table.columns)
      await tx.unsafe(`insert into ${quoteTable(table.name)} (${columns}) overriding system value
        select ${columns} from ${quoteTable(LOADED + table.name)}`)
      await setNextNumbers(tx, table, numbers.get(table.name) ?? {})
    }
  })
  await tx.unsafe(`drop schema ${loaded.map(quoteName).join(', ')} cascade`)
  return rows
}

async function restoreWithin(tx: Transaction, source: Source, definitions: string): Promise<number> {
  await awaitSchemaTurn(tx)
  // Asked before the locks, so as not to hold up a mirror that is in use, and again once nothing can change.
  const level = await requireVacant(tx)
  if (level > 0) {
    await lockEverything(tx)
    await requireVacant(tx)
  }
  const load = level > source.manifest.migrations.length ? loadBeside : loadAndMigrate
  const rows = await load(tx, source, level)
  // Applying them again is what asks for the reports' facts to be worked out.
  await tx`delete from unitmirror.definitions`
  await upgrade(tx, definitions)
  const { tables } = await surveyTables(tx, readMigrations().length)
  await tx.unsafe(`analyze ${tables.map(({ name }) => quoteTable(name)).join(', ')}`)
  return rows
}

/** Returns the number of rows. If it throws, the database is as it was. */
export function restoreBackup(sql: Sql, source: Source, definitions: string): Promise<number> {
  return sql.within({ ...MIGRATION, idle: STREAMED.idle }).begin((tx) => restoreWithin(tx, source, definitions))
}
