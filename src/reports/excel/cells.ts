// Turns a value as Postgres printed it into what Excel should hold and show.
import { isCurrency } from '../../support/display.ts'
import { type Column, isMoney, isNumeric } from '../columns.ts'
import type { Row } from '../rows.ts'

export interface Cell {
  value: string | number | boolean | Date | null
  /** One of Excel's number formats. */
  format?: string
  look?: 'title' | 'header' | 'numberHeader' | 'warning' | 'prose'
}

const EMPTY: Cell = { value: null }

/** Excel keeps 15 digits, so from here on it would change an amount's pence. */
const TOO_LARGE = 1e13

/** Excel has no date before 1900, and counts a 29 February in that year. */
const FIRST_DATE = Date.UTC(1900, 2)

const currencies = new Map<string, { symbol: string; decimals: number }>()

/** The text format keeps it text when someone edits the cell, too. */
export function textCell(value: string): Cell {
  return { value, format: '@' }
}

export function instantCell(value: Date): Cell {
  return { value, format: 'yyyy-mm-dd hh:mm:ss "UTC"' }
}

function digits(decimals: number): string {
  return decimals > 0 ? `#,##0.${'0'.repeat(Math.min(decimals, 4))}` : '#,##0'
}

function currencyOf(code: string): { symbol: string; decimals: number } {
  const known = currencies.get(code)
  if (known) return known
  const format = new Intl.NumberFormat('en-GB', { style: 'currency', currency: code })
  const symbol = format.formatToParts(0).find(({ type }) => type === 'currency')?.value ?? code
  const found = {
    symbol: symbol.replace(/\p{L}$/u, '$& '),
    decimals: format.resolvedOptions().maximumFractionDigits ?? 2,
  }
  currencies.set(code, found)
  return found
}

/** A rate per square foot has decimals even in yen, so the format has at least those of the value. */
function moneyFormat(currency: string | null | undefined, decimalsOfValue: number): string {
  if (!isCurrency(currency)) return digits(Math.max(2, decimalsOfValue))
  const { symbol, decimals } = currencyOf(currency)
  return `"${symbol}"${digits(Math.max(decimals, decimalsOfValue))}`
}

function numberCell(text: string, column: Column, row: Row): Cell {
  const value = Number(text)
  if (!(Math.abs(value) < TOO_LARGE)) return textCell(text)
  // Dividing by 100 would turn 0.07 into 0.0007000000000000001.
  if (column.name.endsWith('_pct')) return { value: Number((value / 100).toPrecision(15)), format: '0.00%' }
  const decimals = text.split('.')[1]?.length ?? 0
  return { value, format: isMoney(column) ? moneyFormat(row.currency, decimals) : digits(decimals) }
}

/** A cell has no time zone, and the library writes a Date's UTC fields. So a day is given as its midnight in UTC. */
function timeCell(text: string, { name, type }: Column): Cell {
  const value = new Date(type === 'date' ? `${text}T00:00:00Z` : text.replace(' ', 'T').replace(/\+00$/, 'Z'))
  if (!(value.getTime() >= FIRST_DATE)) return textCell(text)
  if (type !== 'date') return instantCell(value)
  return { value, format: name === 'month' || name === 'cohort' ? 'mmm yyyy' : 'yyyy-mm-dd' }
}

/** The column's type decides, never the look of the value: an id or a phone number made of digits is text. */
export function cellOf(row: Row, column: Column): Cell {
  const text = row[column.name]
  if (text === null || text === undefined) return EMPTY
  if (isNumeric(column)) return numberCell(text, column, row)
  if (column.type === 'date' || column.type === 'timestamp with time zone') return timeCell(text, column)
  return column.type === 'boolean' ? { value: text === 't' } : textCell(text)
}
