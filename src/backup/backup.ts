// Writes one snapshot of the database to a file, while others go on writing to it.
import { STREAMED } from '../db/bounds.ts'
import { type HeldSession, onlyRow, type Sql } from '../db/client.ts'
import { appliedMigrations, isKnownLevel } from '../db/migration-log.ts'
import { Failure } from '../support/errors.ts'
import { VERSION } from '../support/package.ts'
import { countRows, END_OF_TABLE, inBlocks, type Manifest, manifestLine } from './contents.ts'
import { writePrivately } from './destination.ts'
import { seal } from './envelope.ts'
import { quoteColumns, quoteTable, readNextNumbers, surveyTables, type Table } from './tables.ts'

export interface Written {
  manifest: Manifest
  rows: number
  bytes: number
  usersOwn: string[]
}

const BLOCK_BYTES = 256 * 1024

async function* copyOut({ tx, onProgress }: HeldSession, table: Table, signal: AbortSignal): AsyncGenerator<Buffer> {
  const columns = quoteColumns(table.columns)
  const query = tx.unsafe(`copy ${quoteTable(table.name)} (${columns}) to stdout (encoding 'UTF8')`)
  for await (const block of inBlocks(await query.readable(), BLOCK_BYTES)) {
    signal.throwIfAborted()
    onProgress()
    yield block
  }
}

async function writeSnapshot(session: HeldSession, path: string, signal: AbortSignal): Promise<Written> {
  const { tx } = session
  await session.beginSnapshot()
  // A table takes as long as it takes, and the lane still watches for silence. A policy must fail a read, not thin it.
  await tx.unsafe('set local statement_timeout = 0; set local row_security = off')
  const migrations = await appliedMigrations(tx)
  if (!isKnownLevel(migrations))
    throw new Failure('A newer release of unitmirror has upgraded this database. Make the backup with that release.')
  const { tables, usersOwn } = await surveyTables(tx, migrations.length)
  await tx.unsafe(`lock table ${tables.map(({ name }) => quoteTable(name)).join(', ')} in access share mode`)

  const { now } = onlyRow(await tx<{ now: Date }[]>`select now()`)
  const manifest: Manifest = { release: VERSION, taken_at: now.toISOString(), migrations, tables: [] }
  for (const table of tables)
    manifest.tables.push({ name: table.name, columns: table.columns, next: await readNextNumbers(tx, table) })

  let rows = 0
  async function* contents(): AsyncGenerator<Buffer> {
    yield manifestLine(manifest)
    for (const table of tables) {
      for await (const block of copyOut(session, table, signal)) {
        rows += countRows(block)
        yield block
      }
      yield END_OF_TABLE
    }
    // After an error that came once a table's last row had, COMMIT would roll back without a word. This fails.
    await tx`select`
    await tx`commit`
  }
  const bytes = await writePrivately(path, seal(contents()))
  return { manifest, rows, bytes, usersOwn }
}

/** Changes nothing in the database, so it works on one that is read-only or has yet to be upgraded. */
export function writeBackup(sql: Sql, path: string, signal: AbortSignal): Promise<Written> {
  return sql.within({ ...STREAMED, retry: 120 }).session((session) => writeSnapshot(session, path, signal))
}
