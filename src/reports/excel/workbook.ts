import { clamp } from '../../support/collections.ts'
import { widthOf } from '../../support/wrap.ts'
import { type ReportOptions, reportQuery } from '../catalogue.ts'
import { type Column, columnLabel, isMoney, isNumeric } from '../columns.ts'
import type { Description } from '../describe.ts'
import type { Batch, Snapshot } from '../query.ts'
import { type Row, rowsOf } from '../rows.ts'
import { aboutSheet, type WorkbookContents } from './about.ts'
import { type Cell, cellOf } from './cells.ts'
import { type Sheet, xlsxBytes } from './writer.ts'

/** Room for a header's filter button. */
const BUTTON = 5

/** Excel shows ### for a number that does not fit, and only the first rows are known here, so numbers get room to spare. */
function columnWidth(column: Column, firstRows: Row[]): number {
  const widest = firstRows.reduce((most, row) => Math.max(most, widthOf(row[column.name] ?? '')), 0)
  const header = Math.max(...columnLabel(column.name).split(' ').map(widthOf)) + BUTTON
  if (isNumeric(column)) return Math.max(header, widest + 7, isMoney(column) ? 15 : 11)
  if (column.type === 'timestamp with time zone') return 25
  return Math.max(header, clamp(widest + 2, 12, 60))
}

function queryOptions({ columns }: Description, options: ReportOptions): ReportOptions {
  return columns.some(({ name }) => name === options.sort?.column) ? options : { ...options, sort: undefined }
}

async function* reportSheets({ views, options }: WorkbookContents, { read }: Snapshot): AsyncGenerator<Sheet> {
  for (const view of views) {
    const { report, columns, complete } = view
    const batches = read(reportQuery(report, queryOptions(view, options)))
    try {
      const first: Batch = (await batches.next()).value
      const cellsOf = (batch: Batch): Cell[][] => rowsOf(batch).map((row) => columns.map((each) => cellOf(row, each)))
      const sample = rowsOf(first)
      yield {
        name: report.title,
        warning: complete ? undefined : 'incomplete',
        header: columns.map((each) => ({
          value: columnLabel(each.name),
          look: isNumeric(each) ? 'numberHeader' : 'header',
        })),
        widths: columns.map((column) => columnWidth(column, sample)),
        batches: (async function* () {
          yield cellsOf(first)
          for await (const batch of batches) yield cellsOf(batch)
        })(),
      }
    } finally {
      await batches.return(undefined)
    }
  }
}

/** A pack opens on its notes. A single report opens on its rows, and its notes follow. */
async function* sheetsOf(contents: WorkbookContents, snapshot: Snapshot): AsyncGenerator<Sheet> {
  const single = contents.views.length === 1 ? contents.views[0] : undefined
  const about = aboutSheet(single?.report.title ?? 'Month-end pack', contents, snapshot.at)
  if (!single) yield about
  yield* reportSheets(contents, snapshot)
  if (single) yield about
}

export function workbookBytes(contents: WorkbookContents, snapshot: Snapshot): AsyncGenerator<Uint8Array> {
  return xlsxBytes(sheetsOf(contents, snapshot))
}
