import { type Column, exceptionLabel, isMoney, isNumeric } from '../reports/columns.ts'
import { calendarDate, DASH, localTime, money, number, percent } from '../support/display.ts'

/** A report's row, with each value as Postgres printed it. */
export type Row = Record<string, string | null>

/** Leaves out what other cells already say: an id beside its name, the currency of the amounts, a lone connection. */
export function shownColumns(columns: Column[], severalConnections: boolean): Column[] {
  const named = (id: string): boolean => columns.some(({ name }) => name === id.replace(/_id$/, '_name'))
  const shown = columns.filter(({ name }) => {
    if (name === 'connection_id') return severalConnections
    return name !== 'currency' && !(name.endsWith('_id') && named(name))
  })
  // People seldom need the remaining ids, so they go last.
  const isId = ({ name }: Column): number => Number(name.endsWith('_id') && name !== 'connection_id')
  return shown.sort((a, b) => isId(a) - isId(b))
}

export function cellText(row: Row, column: Column, zone: string | undefined): string {
  const { name, type } = column
  const value = row[name] ?? (name.endsWith('_name') ? row[name.replace(/_name$/, '_id')] : null)
  if (value === null || value === undefined) return DASH
  if (name.endsWith('_pct')) return percent(value)
  if (isMoney(column)) return money(value, row.currency)
  if (isNumeric(column)) return number(value)
  if (type === 'date') return calendarDate(value, ['month', 'cohort'].includes(name) ? 'month' : 'day')
  if (type === 'boolean') return value === 't' ? 'Yes' : 'No'
  if (type === 'timestamp with time zone' && Date.parse(value)) return localTime(new Date(value), zone)
  return name === 'kind' ? exceptionLabel(value) : value
}
