import { type Queryable, quoteName, quoteText } from '../db/client.ts'
import { childSlots, recordSlots, type Slot } from '../sources/layout.ts'
import type { Resource } from '../sources/resource.ts'
import type { Cells, Row } from './rows.ts'

type Parameter = string | number | null | Cells

/** The text of each statement is fixed per table, with rows passed as arrays, so that it is planned once. */
export function run<T extends object>(sql: Queryable, text: string, values: Parameter[]): Promise<T[]> {
  return sql.unsafe<T[]>(text, values, { prepare: true }).execute()
}

export function tableOf(resource: Resource): string {
  return `${resource.schema}.${resource.table}`
}

/** Selects, under the alias `t`, one resource's rows of the connection in $1. */
export function ownRows(resource: Resource): string {
  return `t.connection_id = $1${resource.sharesTable ? ` and t.resource = ${quoteText(resource.name)}` : ''}`
}

export function columnNames(slots: Slot[]): string {
  return slots.map((slot) => quoteName(slot.name)).join(', ')
}

/** A subquery over one text array per slot, from parameter `first` on, and then an array of whole records. */
export function incoming(slots: Slot[], first: number, withRaw: boolean): string {
  const sources = slots.map((_, index) => `unnest($${first + index}::text[])`)
  const casts = slots.map(({ name, type }) => `${quoteName(name)}::${type} as ${quoteName(name)}`)
  const raw = withRaw ? ', raw' : ''
  if (withRaw) sources.push(`jsonb_array_elements($${first + slots.length}::text::jsonb)`)
  return `(select ${casts.join(', ')}${raw} from rows from (${sources.join(', ')}) as given (${columnNames(slots)}${raw}))`
}

export function transpose(rows: Cells[]): Cells[] {
  return (rows[0] ?? []).map((_, column) => rows.map((cells) => cells[column] ?? null))
}

export function recordValues(rows: Row[]): Parameter[] {
  return [...transpose(rows.map((row) => row.cells)), `[${rows.map((row) => row.json).join(',')}]`]
}

const NOW = 'to_timestamp($2::float8 / 1000)'

interface Statements {
  archive: string
  tombstone: string
  upsert: string
  mend: string
  children: { remove: string; insert: string }[]
}

function buildStatements(resource: Resource): Statements {
  const table = tableOf(resource)
  const slots = recordSlots(resource)
  const name = quoteText(resource.name)
  const [ownerColumns, ownerValues] = resource.sharesTable
    ? ['connection_id, resource', `$1, ${name}`]
    : ['connection_id', '$1']
  const mend = `
    insert into ${table} (${ownerColumns}, synced_at, ${columnNames(slots)}, raw)
    select ${ownerValues}, ${NOW}, * from ${incoming(slots, 3, true)} as record
    on conflict (${ownerColumns}, id) do update set raw = excluded.raw, deleted_at = null
      ${slots
        .slice(1)
        .map((slot) => `, ${quoteName(slot.name)} = excluded.${quoteName(slot.name)}`)
        .join('')}`
  return {
    archive: `
      insert into unitmirror.past_versions (connection_id, resource, id, valid_from, valid_to, deleted, raw)
      select $1, ${name}, id, synced_at, ${NOW}, deleted_at is not null, raw
      from ${table} t where ${ownRows(resource)} and id = any($3::text[])`,
    tombstone: `
      update ${table} t set deleted_at = ${NOW}, synced_at = ${NOW}
      where ${ownRows(resource)} and id = any($3::text[])`,
    upsert: `${mend}, synced_at = excluded.synced_at`,
    mend,
    children: resource.children.map((child) => ({
      remove: `
        delete from ${resource.schema}.${child.table}
        where connection_id = $1 and ${child.parentColumn} = any($2::text[])`,
      insert: `
        insert into ${resource.schema}.${child.table} (connection_id, ${columnNames(childSlots(child))})
        select $1, * from ${incoming(childSlots(child), 2, false)} as item`,
    })),
  }
}

const built = new WeakMap<Resource, Statements>()

export function statementsFor(resource: Resource): Statements {
  const statements = built.get(resource) ?? buildStatements(resource)
  built.set(resource, statements)
  return statements
}
