// Fills the tables from a backup. The file gives values, and names that must be in the catalogue, and never SQL.
import { finished } from 'node:stream/promises'
import type { Transaction } from '../db/client.ts'
import { countRows, type StoredTable } from './contents.ts'
import { BadFile, damaged } from './envelope.ts'
import type { Source } from './source.ts'
import { quoteColumns, quoteTable, setNextNumbers, surveyTables, type Table } from './tables.ts'

/** Rows are put back as they were, so nothing that reacts to a new one should run. */
export async function withoutTriggers<T>(tx: Transaction, tables: Table[], work: () => Promise<T>): Promise<T> {
  const triggers = await tx<{ table: string; name: string }[]>`
    select tgrelid::regclass::text as table, quote_ident(tgname) as name from pg_trigger
    where tgrelid = any(${tables.map(({ name }) => quoteTable(name))}::text[]::regclass[])
      and not tgisinternal and tgenabled = 'O'`
  const switchAll = (to: 'enable' | 'disable'): Promise<unknown> =>
    tx.unsafe(triggers.map(({ table, name }) => `alter table ${table} ${to} trigger ${name};`).join(''))
  await switchAll('disable')
  const result = await work()
  await switchAll('enable')
  return result
}

/** A migration may have put rows there, and the backup has its own. */
export async function clearTables(tx: Transaction, tables: Table[]): Promise<void> {
  await tx.unsafe(tables.map(({ name }) => `delete from ${quoteTable(name)};`).join(''))
}

function tableFor(stored: StoredTable, tables: Table[]): Table {
  const table = tables.find(({ name }) => name === stored.name)
  if (table && stored.columns.toSorted().join('\0') === table.columns.toSorted().join('\0')) return table
  throw new BadFile(`has a table that its release does not have in that shape (${stored.name}). Use another backup.`)
}

async function copyIn(tx: Transaction, { name, columns }: StoredTable, block: Buffer): Promise<number> {
  const statement = `copy ${quoteTable(name)} (${quoteColumns(columns)}) from stdin (encoding 'UTF8')`
  const stream = await tx.unsafe(statement).writable()
  await finished(stream.end(block))
  const rows = countRows(block)
  if (Reflect.get(stream, 'count') !== rows) throw damaged()
  return rows
}

/** The database must have had just the backup's migrations. Returns the number of rows. */
export async function loadTables(tx: Transaction, { manifest, read }: Source): Promise<number> {
  const { tables } = await surveyTables(tx, manifest.migrations.length)
  return withoutTriggers(tx, tables, () =>
    read(async (contents) => {
      await clearTables(tx, tables)
      let rows = 0
      for (const stored of manifest.tables) {
        const table = tableFor(stored, tables)
        for await (const block of contents.rows()) rows += await copyIn(tx, stored, block)
        await setNextNumbers(tx, table, stored.next)
      }
      await contents.expectEnd()
      return rows
    }),
  )
}
