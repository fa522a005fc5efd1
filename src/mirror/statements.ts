// The parts from which every statement on the mirror's tables is built.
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
