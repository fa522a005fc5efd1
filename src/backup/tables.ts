// Which tables a backup holds: all that the catalogue has in our schemas, and that our migrations made.
import { readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { OUR_SCHEMAS } from '../db/blockers.ts'
import { type Queryable, quoteName } from '../db/client.ts'
import { Failure } from '../support/errors.ts'
import { packagePath } from '../support/package.ts'

export interface Table {
  /** With its schema. */
  name: string
  /** Those that can be written, which a generated one cannot. */
  columns: string[]
  /** The sequence of each column that numbers its rows. */
  sequences: Record<string, string>
}

interface Survey {
  tables: Table[]
  /** The tables and columns that someone else has added to our schemas. */
  usersOwn: string[]
}

interface Column {
  table: string
  name: string
  generated: boolean
  sequence: string | null
}

/** The facts are worked out again from the mirror. The others describe one database, or the processes that run on it. */
const LEFT_OUT = /^reports_facts\.|^unitmirror\.(migrations|definitions|leases|processes|alert_duties|stalls)$/

export const quoteTable = (name: string): string => name.split('.').map(quoteName).join('.')
export const quoteColumns = (names: string[]): string => names.map(quoteName).join(', ')

/** drizzle-kit records the tables as each migration leaves them. */
function declaredColumns(level: number): Map<string, string[]> {
  const folder = packagePath('migrations/meta')
  const snapshots = readdirSync(folder).filter(
    (file) => file.endsWith('_snapshot.json') && Number.parseInt(file, 10) < level,
  )
  const text = readFileSync(join(folder, String(snapshots.sort().at(-1))), 'utf8')
  const tables: Record<string, { columns: object }> = JSON.parse(text).tables
  return new Map(Object.entries(tables).map(([name, { columns }]) => [name, Object.keys(columns)]))
}

function readCatalogue(sql: Queryable): Promise<Column[]> {
  return sql<Column[]>`
    select nspname || '.' || relname as table, attname as name, attgenerated <> '' as generated,
      pg_get_serial_sequence(format('%I.%I', nspname, relname), attname) as sequence
    from pg_class join pg_namespace on pg_namespace.oid = relnamespace join pg_attribute on attrelid = pg_class.oid
    where nspname = any(${OUR_SCHEMAS}::text[]) and relkind in ('r', 'p') and not relispartition
      and attnum > 0 and not attisdropped
    order by nspname, relname, attnum`
}

/** `level` is how many migrations the database has had. */
export async function surveyTables(sql: Queryable, level: number): Promise<Survey> {
  const declared = declaredColumns(level)
  const found = (await readCatalogue(sql)).filter(({ table }) => !LEFT_OUT.test(table))
  const isOurs = ({ table, name }: Column): boolean => declared.get(table)?.includes(name) ?? false
  const usersOwn = found
    .filter((column) => !isOurs(column))
    .map(({ table, name }) => (declared.has(table) ? `${table}.${name}` : table))
  const tables = [...declared]
    .filter(([name]) => !LEFT_OUT.test(name))
    .map(([name, expected]): Table => {
      const columns = found.filter((column) => column.table === name && isOurs(column))
      const missing = expected.find((each) => !columns.some((column) => column.name === each))
      if (missing) throw new Failure(`${name}.${missing} has been dropped or renamed. Put it back first.`)
      return {
        name,
        columns: columns.filter((column) => !column.generated).map((column) => column.name),
        sequences: Object.fromEntries(columns.flatMap((each) => (each.sequence ? [[each.name, each.sequence]] : []))),
      }
    })
  return { tables, usersOwn: [...new Set(usersOwn)] }
}

/** Read after the rows' snapshot was taken, so no row in it has a higher number. */
export async function readNextNumbers(sql: Queryable, { sequences }: Table): Promise<Record<string, string>> {
  const next: Record<string, string> = {}
  for (const [column, sequence] of Object.entries(sequences)) {
    const [row] = await sql.unsafe(`select (last_value + is_called::int)::text as next from ${sequence}`)
    next[column] = row?.next
  }
  return next
}

/** Unlike setval, this is undone by a rollback. */
export async function setNextNumbers(
  sql: Queryable,
  { sequences }: Table,
  next: Record<string, string>,
): Promise<void> {
  for (const [column, sequence] of Object.entries(sequences)) {
    if (next[column]) await sql.unsafe(`alter sequence ${sequence} restart with ${BigInt(next[column])}`)
  }
}
