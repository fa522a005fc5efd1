// The one file that knows the Excel library. It takes sheets and gives bytes, and asks for rows only as bytes are taken.
import { Writable } from 'node:stream'
import { setImmediate as letOthersRun } from 'node:timers/promises'
import type { CellValue, Style, WorkbookWriter } from '@cj-tech-master/excelts'
import { printable } from '../../support/terminal.ts'
import { paragraphs } from '../../support/wrap.ts'
import type { Cell } from './cells.ts'

export interface Sheet {
  name: string
  /** Stays on the tab, even where the name has to be shortened. */
  warning?: string
  /** In characters. */
  widths: number[]
  /** Frozen, with a filter on each column. */
  header?: Cell[]
  batches: AsyncIterable<Cell[][]> | Cell[][][]
}

type Worksheet = ReturnType<WorkbookWriter['addWorksheet']>

const EXCEL_LIMITS = { rows: 1_048_576, cell: 32_767, name: 31 }
const CUT = ' [cut short]'

/** Every reader knows the table of shared strings, but it stays in memory. Later rows carry their own text. */
const ROWS_WITH_SHARED_STRINGS = 20_000

/** Writing does not wait for anything, and the same process may have webhooks to acknowledge. */
const ROWS_AT_A_TIME = 100

const RED = { argb: 'FFC00000' }
const FONT = { name: 'Calibri', size: 11 }
const HEADER: Partial<Style> = {
  font: { ...FONT, bold: true },
  fill: { type: 'pattern', pattern: 'solid', fgColor: { argb: 'FFE7ECF2' } },
}
const LOOKS: Record<NonNullable<Cell['look']>, Partial<Style>> = {
  title: { font: { ...FONT, size: 14, bold: true } },
  header: { ...HEADER, alignment: { vertical: 'top', wrapText: true } },
  // The indent leaves room for the filter's button.
  numberHeader: { ...HEADER, alignment: { horizontal: 'right', indent: 2, vertical: 'top', wrapText: true } },
  warning: { font: { ...FONT, bold: true, color: RED }, alignment: { vertical: 'top', wrapText: true } },
  prose: { alignment: { horizontal: 'left', vertical: 'top', wrapText: true } },
}

/** Spells out, as a terminal does, what would not come back as it went in. */
function storable(given: string): string {
  const text = given
    .replaceAll('\r\n', '\n')
    .replace(/[^\P{Cc}\n\t]/gu, (control) => printable(control))
    // Excel reads _x0041_ as A. The library escapes that, but misses a second one that shares its underscore.
    .replace(/(?<=_x[\da-fA-F]{4})_(?=x[\da-fA-F]{4}_)/g, '\\u005f')
  if (text.length <= EXCEL_LIMITS.cell) return text
  return text.slice(0, EXCEL_LIMITS.cell - CUT.length).replace(/[\ud800-\udbff]$/, '') + CUT
}

/** Outside the shared strings, the library keeps the spaces and escapes of rich text only. */
function textValue(given: string, shared: boolean): CellValue {
  const text = storable(given)
  return shared ? text : { richText: [{ text }] }
}

function tabName({ name, warning }: Sheet, part: number): string {
  const ending = `${warning ? ` (${warning})` : ''}${part > 1 ? ` ${part}` : ''}`
  return name.slice(0, EXCEL_LIMITS.name - ending.length).trimEnd() + ending
}

/** Not every program makes a row as high as its wrapped text. In points, of which Excel allows 409. */
function heightOf(worksheet: Worksheet, cells: Cell[]): number {
  const lines = cells.map(({ value, look }, index) => {
    const room = Math.floor(0.9 * (worksheet.getColumn(index + 1).width ?? 0)) - (look === 'numberHeader' ? 2 : 0)
    return typeof value === 'string' && look !== 'title' ? paragraphs(value, room).split('\n').length : 1
  })
  return Math.min(409, 3 + 15 * Math.max(...lines))
}

function rowWriter(): (worksheet: Worksheet, cells: Cell[]) => void {
  // The library recognises a style that it has seen by its identity.
  const styles = new Map<string, Partial<Style>>()
  let written = 0
  return (worksheet, cells) => {
    worksheet.useSharedStrings = written++ < ROWS_WITH_SHARED_STRINGS
    const row = worksheet.addRow([])
    for (const [index, { value, format, look }] of cells.entries()) {
      if (value === null) continue
      const key = `${look} ${format}`
      const style = styles.get(key) ?? { numFmt: format, ...(look && LOOKS[look]) }
      styles.set(key, style)
      const cell = row.getCell(index + 1)
      cell.value = typeof value === 'string' ? textValue(value, worksheet.useSharedStrings) : value
      cell.style = style
    }
    if (cells[0]?.look) row.height = heightOf(worksheet, cells)
    row.commit()
  }
}

/** A sheet with more rows than Excel allows goes on in another, under the same header. */
export async function* xlsxBytes(
  sheets: AsyncIterable<Sheet> | Sheet[],
  mostRows = EXCEL_LIMITS.rows,
): AsyncGenerator<Uint8Array> {
  // It takes longer to load than most commands take to run.
  const { WorkbookWriter } = await import('@cj-tech-master/excelts')
  const ready: Uint8Array[] = []
  const stream = new Writable({
    write(chunk: Uint8Array, _encoding, done) {
      ready.push(chunk)
      done()
    },
  })
  const workbook = new WorkbookWriter({ stream, useStyles: true, creator: 'unitmirror', lastModifiedBy: 'unitmirror' })
  workbook.views = [{ x: 0, y: 0, width: 28_000, height: 16_000, firstSheet: 0, activeTab: 0, visibility: 'visible' }]
  const writeRow = rowWriter()

  function open(sheet: Sheet, part: number): { worksheet: Worksheet; part: number; rows: number } {
    const { header, widths, warning } = sheet
    const worksheet = workbook.addWorksheet(tabName(sheet, part), {
      views: [header ? { state: 'frozen', ySplit: 1 } : { showGridLines: false }],
      properties: warning ? { tabColor: RED } : {},
      pageSetup: { orientation: 'landscape', fitToPage: true, fitToWidth: 1, fitToHeight: 0 },
    })
    worksheet.columns = widths.map((width) => ({ width }))
    if (header) writeRow(worksheet, header)
    return { worksheet, part, rows: header ? 1 : 0 }
  }

  function close({ header }: Sheet, { worksheet, rows }: ReturnType<typeof open>): void {
    if (header) worksheet.autoFilter = { from: { row: 1, col: 1 }, to: { row: rows, col: header.length } }
    worksheet.commit()
  }

  for await (const sheet of sheets) {
    let tab = open(sheet, 1)
    for await (const batch of sheet.batches) {
      for (const cells of batch) {
        if (tab.rows === mostRows) {
          close(sheet, tab)
          tab = open(sheet, tab.part + 1)
        }
        writeRow(tab.worksheet, cells)
        if (++tab.rows % ROWS_AT_A_TIME === 0) await letOthersRun()
      }
      // Notes are held back until a query has answered, so that one that cannot start leaves no bytes behind.
      if (sheet.header && ready.length > 0) yield Buffer.concat(ready.splice(0))
    }
    close(sheet, tab)
  }
  await workbook.commit()
  yield Buffer.concat(ready)
}
