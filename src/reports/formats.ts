import { stringify } from 'csv-stringify/sync'
import { printable } from '../support/terminal.ts'
import { padded, widthOf } from '../support/wrap.ts'
import type { Batch, ResultColumn } from './query.ts'

export const FORMATS = ['table', 'csv', 'json'] as const
export type Format = (typeof FORMATS)[number]

const JSON_NUMBER = /^-?\d+(\.\d+)?(e[+-]?\d+)?$/

/** A value as a person reads it. Times are in UTC. */
function displayValue(value: unknown, { kind }: ResultColumn): string {
  if (value === null || value === undefined) return ''
  if (kind === 'boolean') return String(value === 't')
  if (kind === 'instant') return String(value).replace(/(\.\d+)?\+00$/, '')
  return Array.isArray(value) ? value.join(', ') : String(value)
}

function jsonValue(value: unknown, { kind }: ResultColumn): string {
  if (typeof value !== 'string') return JSON.stringify(value)
  if (kind === 'boolean') return String(value === 't')
  if (kind === 'json' || (kind === 'number' && JSON_NUMBER.test(value))) return value
  return printable(JSON.stringify(kind === 'instant' ? value.replace(' ', 'T').replace(/\+00$/, 'Z') : value))
}

async function* asJson(batches: AsyncIterable<Batch>): AsyncGenerator<string> {
  let opening = '['
  for await (const { columns, rows } of batches) {
    if (rows.length === 0) continue
    const field = (row: unknown[], column: ResultColumn, index: number): string =>
      `${JSON.stringify(column.name)}:${jsonValue(row[index], column)}`
    yield `${opening}\n${rows.map((row) => `{${columns.map((c, i) => field(row, c, i)).join(',')}}`).join(',\n')}`
    opening = ','
  }
  yield opening === '[' ? '[]\n' : '\n]\n'
}

/** Excel runs a cell that begins with one of these as a formula, unless an apostrophe comes first. */
function inert(text: string): string {
  return /^(\s*[=+\-@＝＋－＠]|[\t\r])/.test(text) ? `'${text}` : text
}

async function* asCsv(batches: AsyncIterable<Batch>): AsyncGenerator<string> {
  let first = true
  for await (const { columns, rows } of batches) {
    const cell = (value: unknown, column: ResultColumn): string =>
      column.kind === 'number' ? displayValue(value, column) : inert(displayValue(value, column))
    const lines = rows.map((row) => columns.map((column, index) => cell(row[index], column)))
    // The byte-order mark is what tells Excel that the file is UTF-8.
    const options = { bom: first, record_delimiter: 'windows', quoted_match: /[\r\n;]/ }
    yield stringify(first ? [columns.map((column) => inert(column.name)), ...lines] : lines, options)
    first = false
  }
}

function tableLines(rows: string[][], widths: number[], alignRight: boolean[]): string {
  const pad = (text: string, index: number): string => padded(text, widths[index] ?? 0, alignRight[index])
  return rows.map((row) => `${row.map(pad).join('  ').trimEnd()}\n`).join('')
}

function widthsOf(rows: string[][]): number[] {
  return (rows[0] ?? []).map((_, index) => Math.max(...rows.map((row) => widthOf(row[index] ?? ''))))
}

function headed(header: string[], rows: string[][], alignRight: boolean[]): { text: string; widths: number[] } {
  const widths = widthsOf([header, ...rows.slice(0, 1000)])
  return { widths, text: tableLines([header, widths.map((width) => '-'.repeat(width)), ...rows], widths, alignRight) }
}

/** A small table for a terminal, with its keys as the header. */
export function formatTable(records: Record<string, string | number | null>[]): string {
  const header = Object.keys(records[0] ?? {})
  const rows = records.map((record) => header.map((key) => printable(String(record[key] ?? ''))))
  return headed(
    header,
    rows,
    header.map((key) => records.some((record) => typeof record[key] === 'number')),
  ).text
}

/** The first batch sets the column widths, so that the rest can stream. */
async function* asTable(batches: AsyncIterable<Batch>): AsyncGenerator<string> {
  let widths: number[] | undefined
  let count = 0
  for await (const { columns, rows } of batches) {
    const cells = rows.map((row) => columns.map((column, index) => printable(displayValue(row[index], column))))
    const alignRight = columns.map((column) => column.kind === 'number')
    count += rows.length
    if (widths) yield tableLines(cells, widths, alignRight)
    else {
      const head = headed(
        columns.map((column) => printable(column.name)),
        cells,
        alignRight,
      )
      widths = head.widths
      yield head.text
    }
  }
  yield `(${count} ${count === 1 ? 'row' : 'rows'})\n`
}

export function formatBatches(format: Format, batches: AsyncIterable<Batch>): AsyncGenerator<string> {
  return { table: asTable, csv: asCsv, json: asJson }[format](batches)
}
