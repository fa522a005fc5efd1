// Which of a report's rows a terminal gets, and what it is told about the others.
import type { Sql } from '../db/client.ts'
import { REPORTS, type ReportOptions, reportQuery } from '../reports/catalogue.ts'
import { readOnlyQuery } from '../reports/query.ts'
import { type Row, rowsOf } from '../reports/rows.ts'
import { fitTable } from '../reports/terminal/fit.ts'
import { ESSENTIAL } from '../reports/terminal/importance.ts'
import { type TerminalView, terminalTable } from '../reports/terminal/table.ts'
import { counted } from '../support/words.ts'
import { fitted } from './output.ts'

export async function* listOnTerminal(width: number): AsyncGenerator<string> {
  const cells = (field: 'name' | 'summary'): string[] => REPORTS.map((report) => report[field])
  yield fitTable(
    [
      { name: 'name', header: 'name', cells: cells('name'), kind: 'whole', ...ESSENTIAL },
      { name: 'summary', header: 'summary', cells: cells('summary'), kind: 'text', ...ESSENTIAL },
    ],
    width,
  ).text
  yield `${fitted('\nPrint one with `unitmirror report NAME`, or save them all with --all --output pack.xlsx.')}\n`
}

/** Service that is billed in advance gives rows for months to come. They show only if the period asks for them. */
async function futureTest(sql: Sql, { from = '', to }: ReportOptions): Promise<(row: Row) => boolean> {
  const clocks = await sql<{ id: string; month: string }[]>`
    select connection_id as id, to_char(this_month, 'YYYY-MM') as month from reports_base.clocks`
  const present = new Map(clocks.map(({ id, month }) => [id, month]))
  return (row) => {
    const now = present.get(row.connection_id ?? '')
    if (to || !now || from.slice(0, 7) > now) return false
    return (row.month?.slice(0, 7) ?? now) > now
  }
}

export async function* reportOnTerminal(
  sql: Sql,
  view: TerminalView,
  options: ReportOptions,
  signal: AbortSignal,
): AsyncGenerator<string> {
  const { limit = Number.POSITIVE_INFINITY } = options
  const isFuture = await futureTest(sql, options)
  const future: Row[] = []
  let found = 0

  // The limit counts the rows that are shown, so the query cannot apply it.
  async function* shownRows(): AsyncGenerator<Row[]> {
    for await (const batch of readOnlyQuery(sql, reportQuery(view.report, { ...options, limit: undefined }), signal)) {
      const rows: Row[] = []
      for (const row of rowsOf(batch)) {
        if (isFuture(row)) future.push(row)
        else if (++found <= limit) rows.push(row)
      }
      yield rows
      if (found > limit) return
    }
  }

  yield* terminalTable(view, shownRows())
  if (found > limit) yield `${fitted('There are more rows. Raise --limit, or leave it out.')}\n`
  const last = future[0]?.month?.slice(0, 7)
  if (last) yield `${fitted(`Add --to ${last} for ${counted(future.length, 'more row')} of future months.`)}\n`
}
