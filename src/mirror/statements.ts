import { type Queryable, quoteName, quoteText } from '../db/client.ts'
import { childSlots, recordSlots, type Slot } from '../sources/layout.ts'
import type { ChildTable, Resource } from '../sources/resource.ts'
import type { Cells, Row } from './rows.ts'

type Parameter = string | number | null | Cells

/** The text of each statement is fixed per table, with rows passed as arrays, so that it is planned once. */
export function execute<T extends object>(sql: Queryable, text: string, values: Parameter[]): Promise<T[]> {
  return sql.unsafe<T[]>(text, values, { prepare: true }).execute()
}

export function tableOf(resource: Resource): string {
  return `${resource.schema}.${resource.table}`
}

/** Selects, under the alias `t`, one resource's rows of the connection in $1. */
export function ownRows(resource: Resource): string {
  return `t.connection_id = $1${resource.sharesTable ? ` and t.resource = ${quoteText(resource.name)}` : ''}`
}

/** The table as `t`, with each row's `state` if it has one. The resource's name must be in $2. */
export function rowsWithStates(resource: Resource): string {
  return `${tableOf(resource)} t left join unitmirror.record_states state
    on state.connection_id = t.connection_id and state.resource = $2 and state.id = t.id`
}

function columnNames(slots: Slot[]): string {
  return slots.map((slot) => quoteName(slot.name)).join(', ')
}

/** A subquery over one array per slot, from parameter `first` on, and then the whole records, one to a line. */
export function incoming(slots: Slot[], first: number, withRaw: boolean, ...further: string[]): string {
  const columns = slots.map(({ name, type }, index) => {
    const array = `$${first + index}::text::${type === 'text[]' ? type : `${type}[]`}`
    return `unnest(${array})::${type} as ${quoteName(name)}`
  })
  if (withRaw) columns.push(`string_to_table($${first + slots.length}, E'\\n')::jsonb as raw`)
  return `(select ${[...columns, ...further].join(', ')})`
}

const NEEDS_ESCAPE = /["\\]/

/** One array literal per slot. Written here, they cost Postgres a quarter less than text arrays cast value by value. */
function columnValues(slots: Slot[], rows: Cells[]): string[] {
  return slots.map(({ type }, column) => {
    const mayNeedEscape = type === 'text' || type === 'text[]' || type === 'jsonb'
    let literal = ''
    for (const cells of rows) {
      const cell = cells[column]
      if (cell == null) literal += ',NULL'
      else literal += `,"${mayNeedEscape && NEEDS_ESCAPE.test(cell) ? cell.replace(/["\\]/g, '\\$&') : cell}"`
    }
    return `{${literal.slice(1)}}`
  })
}

export function recordValues(resource: Resource, rows: Row[]): string[] {
  const cells = rows.map((row) => row.cells)
  return [...columnValues(recordSlots(resource), cells), rows.map((row) => row.json).join('\n')]
}

export function childValues(resource: Resource, child: ChildTable, rows: Row[]): string[] {
  const index = resource.children.indexOf(child)
  return columnValues(
    childSlots(child),
    rows.flatMap((row) => row.children[index] ?? []),
  )
}

/** When the version in a row `t` began. */
export const VALID_FROM = '(t.synced_at - t.sync_delay)'

/** In seconds, since the length of an interval of days depends on the time zone. */
export function delayBetween(from: string, to: string): string {
  return `make_interval(secs => extract(epoch from ${to} - ${from}))`
}

export function epochMs(timestamp: string): string {
  return `date_part('epoch', ${timestamp}) * 1000`
}

export function timestampAt(ms: string): string {
  return `to_timestamp(${ms}::float8 / 1000)`
}

const NOW = timestampAt('$2')

interface Statements {
  archive: string
  tombstone: string
  /** A new version; the same version with more keys; and the same version again. */
  upsert: string
  complete: string
  mend: string
  children: { child: ChildTable; remove: string; insert: string }[]
}

function buildStatements(resource: Resource): Statements {
  const table = tableOf(resource)
  const slots = recordSlots(resource)
  const name = quoteText(resource.name)
  const [ownerColumns, ownerValues] = resource.sharesTable
    ? ['connection_id, resource', `$1, ${name}`]
    : ['connection_id', '$1']
  const mend = `
    insert into ${table} as t (${ownerColumns}, synced_at, ${columnNames(slots)}, raw, sync_delay)
    select ${ownerValues}, ${NOW}, ${columnNames(slots)}, raw, ${delayBetween(`coalesce(${timestampAt('from_ms')}, ${NOW})`, NOW)}
    from ${incoming(slots, 4, true, 'json_array_elements_text($3::text::json) as from_ms')} as record
    on conflict (${ownerColumns}, id) do update set raw = excluded.raw, deleted_at = null
      ${slots
        .slice(1)
        .map((slot) => `, ${quoteName(slot.name)} = excluded.${quoteName(slot.name)}`)
        .join('')}`
  return {
    archive: `
      insert into unitmirror.past_versions (connection_id, resource, id, valid_from, valid_to, deleted, raw, vendor_ms)
      select $1, ${name}, t.id, ${VALID_FROM}, greatest(${VALID_FROM}, ${timestampAt('given.to_ms')}),
        t.deleted_at is not null, t.raw, given.vendor_ms
      from json_to_recordset($2::text::json) as given (id text, to_ms float8, vendor_ms float8)
      cross join lateral (select * from ${table} t where ${ownRows(resource)} and t.id = given.id limit 1) t`,
    tombstone: `
      update ${table} t set deleted_at = ${NOW}, synced_at = ${NOW},
        sync_delay = ${delayBetween(`greatest(${timestampAt('given.from_ms')}, ${VALID_FROM})`, NOW)}
      from json_to_recordset($3::text::json) as given (id text, from_ms float8)
      where ${ownRows(resource)} and t.id = given.id and t.deleted_at is null`,
    upsert: `${mend}, synced_at = excluded.synced_at, sync_delay = excluded.sync_delay`,
    complete: `${mend}, synced_at = excluded.synced_at, sync_delay = ${delayBetween(VALID_FROM, NOW)}`,
    mend,
    children: resource.children.map((child) => ({
      child,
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
