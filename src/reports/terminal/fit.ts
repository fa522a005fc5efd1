// Lays a table out in a given width. Columns are left out and text is wrapped, but nothing is ever cut short.
import { printable } from '../../support/terminal.ts'
import { padded, widthOf, wrap } from '../../support/wrap.ts'

/** How narrow the table's text may be wrapped to make room for a column. An essential one is shown in any case. */
const TEXT_WIDTH = { essential: 12, important: 16, useful: 28, extra: Number.POSITIVE_INFINITY }

export type Worth = keyof typeof TEXT_WIDTH

export interface TableColumn {
  name: string
  header: string
  cells: string[]
  /** Only `text` goes on over several lines of a row. A `number` is aligned to the right. */
  kind: 'text' | 'whole' | 'number'
  worth: Worth
  /** Columns are added from the lowest rank up, while there is room. */
  rank: number
}

interface Measured extends TableColumn {
  /** What it needs if text is wrapped for a column of this worth. */
  widthFor(worth: Worth): number
}

const GAP = 2

function widest(texts: string[]): number {
  return texts.reduce((most, text) => Math.max(most, widthOf(text)), 1)
}

function measure(column: TableColumn): Measured {
  const cells = column.cells.map((cell) => printable(cell))
  // That keeps a header to about three lines.
  const header = Math.max(widest(column.header.split(' ')), Math.ceil(column.header.length / 3))
  const full = widest(cells)
  const widthFor = (worth: Worth): number =>
    Math.max(header, column.kind === 'text' ? Math.min(full, TEXT_WIDTH[worth]) : full)
  return { ...column, cells, widthFor }
}

function span(columns: Measured[], worth: Worth): number {
  return columns.reduce((sum, column) => sum + column.widthFor(worth) + GAP, -GAP)
}

/** How many of the ranked columns fit. */
function roomFor(ranked: Measured[], width: number): number {
  const first = ranked.findIndex(
    ({ worth }, index) => worth !== 'essential' && span(ranked.slice(0, index + 1), worth) > width,
  )
  return first < 0 ? ranked.length : first
}

/** Spare room goes evenly to the text that wraps, and then to headers. */
function shareOut(columns: Measured[], width: number): number[] {
  const sized = columns.map((column) => ({ column, width: column.widthFor('essential') }))
  let spare = width - span(columns, 'essential')
  for (; spare > 0; spare--) {
    const wrapping = sized.filter((each) => each.width < each.column.widthFor('extra'))
    const [narrowest] = wrapping.sort((a, b) => a.width - b.width)
    if (!narrowest) break
    narrowest.width++
  }
  for (const each of sized) {
    const lacking = widthOf(each.column.header) - each.width
    if (lacking <= 0 || lacking > spare) continue
    each.width += lacking
    spare -= lacking
  }
  return sized.map((each) => each.width)
}

function asRows(columns: Measured[], width: number): string[] {
  const widths = shareOut(columns, width)
  const linesOf = (cells: string[], from: 'top' | 'bottom'): string[] => {
    const wrapped = cells.map((cell, index) => wrap(cell, widths[index] ?? 0))
    const height = Math.max(...wrapped.map((lines) => lines.length))
    return Array.from({ length: height }, (_, line) =>
      wrapped
        .map((lines, index) => {
          const text = lines[from === 'top' ? line : line - height + lines.length] ?? ''
          return padded(text, widths[index] ?? 0, columns[index]?.kind === 'number')
        })
        .join(' '.repeat(GAP))
        .trimEnd(),
    )
  }
  const headers = columns.map(({ header }) => header)
  const rule = widths.map((each) => '-'.repeat(each))
  const rows = (columns[0]?.cells ?? []).map((_, row) => columns.map(({ cells }) => cells[row] ?? ''))
  return [...linesOf(headers, 'bottom'), ...[rule, ...rows].flatMap((cells) => linesOf(cells, 'top'))]
}

/** Each row as a list of its values. Where even that is too wide, a value goes under its label. */
function asRecords(columns: Measured[], width: number): string[] {
  const indent = widest(columns.map(({ header }) => header)) + GAP
  const field = ({ header, cells, kind }: Measured, row: number): string[] => {
    const cell = cells[row] ?? ''
    const beside = width - indent >= (kind === 'text' ? Math.min(widthOf(cell), TEXT_WIDTH.essential) : widthOf(cell))
    const margin = beside ? indent : GAP
    const lines = kind === 'number' ? [cell] : wrap(cell, width - margin)
    const values = lines.map((line, index) => (padded(beside && index === 0 ? header : '', margin) + line).trimEnd())
    return beside ? values : [...wrap(header, width), ...values]
  }
  return (columns[0]?.cells ?? []).flatMap((_, row) => [
    ...(row > 0 ? [''] : []),
    ...columns.flatMap((column) => field(column, row)),
  ])
}

/** `leftOut` has the most important first. */
export function fitTable(table: TableColumn[], width: number): { text: string; leftOut: string[] } {
  const columns = table.map(measure)
  const ranked = columns.toSorted((a, b) => a.rank - b.rank)
  const leftOut = ranked.slice(roomFor(ranked, width))
  const shown = columns.filter((column) => !leftOut.includes(column))
  const lines = span(shown, 'essential') <= width ? asRows(shown, width) : asRecords(shown, width)
  return { text: lines.map((line) => `${line}\n`).join(''), leftOut: leftOut.map(({ name }) => name) }
}
