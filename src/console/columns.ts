import { type Column, exceptionLabel, isMoney, isNumeric } from '../reports/columns.ts'
import type { Row } from '../reports/rows.ts'
import { calendarDate, DASH, humanize, localTime, money, number, percent } from '../support/display.ts'
import { counted } from '../support/words.ts'

/** Columns that hold a code and not someone's own text, each with the codes that `humanize` would leave obscure. */
const CODES: Record<string, Record<string, string>> = {
  status: { overlock: 'Overlocked' },
  subscription_status: {},
  billing_period: {},
  tax_basis: {
    subscription: 'Its own invoices',
    site: "The site's invoices",
    unknown: 'No invoice shows it',
    excluded: 'Prices exclude tax',
  },
  resource: {},
  state: {},
  filter: {},
  strategy: {
    filter: 'Asks for changes',
    sort: 'Newest first',
    rolling: 'A part each run',
    whole: 'Whole list',
    nested: 'Under each parent',
  },
}

/** Other cells say these: the amounts show their currency, and the unit's cell has the other units. */
const SAID_ELSEWHERE = ['currency', 'other_units']

/**
 * Leaves out what other cells already say, such as an id beside its name or a lone connection. `amount` names a
 * column that the page adds up, which then comes first with whose it is, so that even a phone shows it.
 */
export function shownColumns(columns: Column[], severalConnections: boolean, amount?: string): Column[] {
  const named = (id: string): boolean => columns.some(({ name }) => name === id.replace(/_id$/, '_name'))
  const shown = columns.filter(({ name }) => {
    if (name === 'connection_id') return severalConnections
    return !SAID_ELSEWHERE.includes(name) && !(name.endsWith('_id') && named(name))
  })
  const leading = amount ? ['customer_name', 'unit_name', amount] : []
  const sentence = shown.findIndex(({ name }) => name === 'detail')
  function place({ name }: Column, index: number): number {
    if (leading.includes(name)) return leading.indexOf(name) - leading.length
    if (name === 'unit_name' && sentence >= 0) return Math.min(index, sentence - 0.5)
    // People seldom need the remaining ids, so they go last.
    return name.endsWith('_id') && name !== 'connection_id' ? shown.length + index : index
  }
  const places = new Map(shown.map((column, index) => [column, place(column, index)]))
  return shown.sort((a, b) => (places.get(a) ?? 0) - (places.get(b) ?? 0))
}

/** Postgres prints an interval as `1 day 00:15:00`. */
function intervalText(interval: string): string {
  const inWords = (_: string, ...clock: string[]): string =>
    ['hour', 'minute', 'second']
      .flatMap((unit, i) => (Number(clock[i]) ? counted(Number(clock[i]), unit) : []))
      .join(' ')
  return interval.replace(/(\d+):(\d\d):(\d\d)$/, inWords) || '0 seconds'
}

function codeText(column: string, value: string): string {
  if (column === 'kind') return exceptionLabel(value)
  const words = CODES[column]
  if (!words) return value
  return (Object.hasOwn(words, value) && words[value]) || humanize(value)
}

export function cellText(row: Row, column: Column, zone: string | undefined): string {
  const { name, type } = column
  const value = name.endsWith('_name') && !row[name]?.trim() ? row[name.replace(/_name$/, '_id')] : row[name]
  if (value === null || value === undefined) return DASH
  if (name.endsWith('_pct')) return percent(value)
  if (isMoney(column)) return money(value, row.currency)
  if (isNumeric(column)) return number(value)
  if (type === 'date') return calendarDate(value, ['month', 'cohort'].includes(name) ? 'month' : 'day')
  if (type === 'boolean') return value === 't' ? 'Yes' : 'No'
  if (type === 'interval') return intervalText(value)
  if (type === 'timestamp with time zone' && Date.parse(value)) return localTime(new Date(value), zone)
  return codeText(name, value)
}
