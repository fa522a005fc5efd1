// A report as a person reads it on a terminal.
import { DASH } from '../../support/display.ts'
import { printable } from '../../support/terminal.ts'
import { counted } from '../../support/words.ts'
import { paragraphs } from '../../support/wrap.ts'
import { type Column, columnLabel, exceptionLabel, isMoney, isNumeric } from '../columns.ts'
import type { Description } from '../describe.ts'
import type { Row } from '../rows.ts'
import { fitTable, type TableColumn } from './fit.ts'
import { CAVEAT, ESSENTIAL, type Importance, importanceOf, keysOf } from './importance.ts'
import { toldApart } from './namesakes.ts'

export interface TerminalView extends Pick<Description, 'report' | 'columns'> {
  width: number
  /** The columns that the user asked for. All of them are shown, whatever the width. */
  chosen?: Column[]
}

/** Widths depend on every row, so a longer report is laid out in parts, each under its own header. */
const PART_ROWS = 10_000

/** People copy these, so they are no use in pieces. */
const COPIED = /_id$|^phone$|^email$/

const MOST_NAMED = 6

/** Numbers keep the digits that a pipe gets. */
function cellText(value: string | null | undefined, { name, type }: Column): string {
  if (value === null || value === undefined) return DASH
  if (name.endsWith('_pct')) return `${value}%`
  if (name === 'month' || name === 'cohort') return value.slice(0, -'-01'.length)
  if (type === 'boolean') return value === 't' ? 'yes' : 'no'
  if (type === 'timestamp with time zone') return value.replace(/:\d\d(\.\d+)?\+00$/, ' UTC')
  return name === 'kind' ? exceptionLabel(value) : value
}

function tableColumn(column: Column, rows: Row[], importance: Importance): TableColumn {
  const { name, type } = column
  const wraps = type === 'text' && (name === 'connection_id' || !COPIED.test(name))
  const kind = isNumeric(column) ? 'number' : wraps ? 'text' : 'whole'
  return { name, header: columnLabel(name), cells: rows.map((row) => cellText(row[name], column)), kind, ...importance }
}

function varies(rows: Row[], name: string): boolean {
  return rows.some((row) => row[name] !== rows[0]?.[name])
}

function importantColumns({ report, columns }: TerminalView, given: Row[]): TableColumn[] {
  const keys = keysOf(columns)
  const rows = toldApart(given, keys)
  // The title gives a connection or a currency that all rows share.
  const isNeeded = (key: string): boolean =>
    key === 'scope' ? rows.some((row) => row.scope) : !['connection_id', 'currency'].includes(key) || varies(rows, key)
  const others = columns.map(({ name }) => name).filter((name) => !keys.includes(name))
  const isId = (name: string): number => Number(name.endsWith('_id'))
  const order = [...keys.filter(isNeeded), ...others.sort((a, b) => isId(a) - isId(b))]
  return order
    .flatMap((name) => columns.filter((column) => column.name === name))
    .map((column) => tableColumn(column, rows, importanceOf(report, columns, column.name)))
}

function chosenColumns(chosen: Column[], all: Column[], given: Row[]): TableColumn[] {
  const rows = toldApart(given, keysOf(all))
  const lacksCurrency = chosen.some(isMoney) && varies(rows, 'currency') && !chosen.some((c) => c.name === 'currency')
  const columns = lacksCurrency ? [...chosen, { name: 'currency', type: 'text' }] : chosen
  return columns.map((column) => tableColumn(column, rows, ESSENTIAL))
}

function titleOf({ report, columns }: TerminalView, rows: Row[]): string {
  const shared = (name: string): string | null | undefined => (varies(rows, name) ? null : rows[0]?.[name])
  const common = [shared('connection_id'), columns.some(isMoney) && shared('currency')].filter(Boolean).join(', ')
  return printable(common ? `${report.title} (${common})` : report.title)
}

function aboutTheRest(leftOut: string[], caveats: string[]): string[] {
  if (leftOut.length === 0) return []
  const unnamed = leftOut.length > MOST_NAMED ? ` and ${leftOut.length - MOST_NAMED} more` : ''
  return [
    `Not shown: ${leftOut.slice(0, MOST_NAMED).join(', ')}${unnamed}.`,
    ...(caveats.length > 0 ? [`Some figures leave out or estimate what is counted in ${caveats.join(', ')}.`] : []),
    'Choose columns with --columns a,b. For all, use --columns all or --format csv.',
  ]
}

async function* inParts(batches: AsyncIterable<Row[]>): AsyncGenerator<Row[]> {
  let part: Row[] = []
  for await (const rows of batches) {
    part = part.concat(rows)
    if (part.length >= PART_ROWS) yield part.splice(0)
  }
  if (part.length > 0) yield part
}

export async function* terminalTable(view: TerminalView, batches: AsyncIterable<Row[]>): AsyncGenerator<string> {
  const { report, width, chosen } = view
  const [leftOut, caveats] = [new Set<string>(), new Set<string>()]
  let count = 0
  for await (const rows of inParts(batches)) {
    const table = fitTable(chosen ? chosenColumns(chosen, view.columns, rows) : importantColumns(view, rows), width)
    for (const name of table.leftOut) {
      leftOut.add(name)
      if (CAVEAT.test(name) && rows.some((row) => Number(row[name]))) caveats.add(name)
    }
    yield `${count > 0 ? '\n' : ''}${paragraphs(titleOf(view, rows), width)}\n\n${table.text}`
    count += rows.length
  }
  const lines = [...(count > 0 ? [] : [report.title]), `(${counted(count, 'row')})`]
  yield `${paragraphs([...lines, ...aboutTheRest([...leftOut], [...caveats])].join('\n'), width)}\n`
}
