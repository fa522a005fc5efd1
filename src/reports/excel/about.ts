// The sheet that says when the figures were read, how far they can be trusted, and what they mean.
import { localTime } from '../../support/display.ts'
import { counted } from '../../support/words.ts'
import type { ReportOptions } from '../catalogue.ts'
import { columnLabel } from '../columns.ts'
import type { Description } from '../describe.ts'
import { type Cell, instantCell } from './cells.ts'
import type { Sheet } from './writer.ts'

export interface WorkbookContents {
  views: (Description & { complete: boolean })[]
  options: ReportOptions
  connections: { id: string; time_zone: string; problems: string[] }[]
  notices: string[]
}

function line(look: Cell['look'], ...values: string[]): Cell[] {
  return values.map((value) => ({ value, look }))
}

function periodOf({ from, to }: ReportOptions): string {
  if (!from && !to) return 'All days and months.'
  const ends = [from && `From ${from}`, to && `${from ? 'to' : 'Up to'} ${to}`].filter(Boolean).join(' ')
  return `${ends}. A month counts whole if any of its days does. Reports without days or months are as of the time above.`
}

function scopeLines({ views, options }: WorkbookContents): Cell[][] {
  const { connection, site, only, limit } = options
  const lines = [line('prose', 'Sites', `${site ?? 'All sites'}${connection ? ` of ${connection}` : ''}`)]
  if (views.some(({ report }) => report.period)) lines.push(line('prose', 'Period', periodOf(options)))
  if (only) lines.push(line('warning', `Only: ${only.title}`, `${only.summary}.`))
  if (limit)
    lines.push(line('warning', 'Rows', `Each report stops after ${counted(limit, 'row')}, so it may have more.`))
  return lines
}

function healthLines({ views, connections, notices }: WorkbookContents, at: Date): Cell[][] {
  const lacking = views.filter(({ complete }) => !complete).map(({ report }) => report.title)
  return [
    lacking.length > 0
      ? line('warning', 'Incomplete', `Figures or rows are missing from: ${lacking.join(', ')}.`)
      : line('prose', 'Complete', `No figure or row is missing${notices.length > 0 ? ', but see the warnings' : ''}.`),
    ...notices.map((notice) => line('warning', 'Warning', notice)),
    ...connections.flatMap(({ id, time_zone, problems }) => [
      problems.length > 0
        ? line('warning', `Connection ${id}`, 'Needs attention')
        : line('prose', `Connection ${id}`, 'Healthy'),
      ...problems.map((problem) => line('prose', 'Problem', problem)),
      line('prose', 'Local time', `${localTime(at, time_zone)}. Its days and months follow ${time_zone}.`),
    ]),
  ]
}

function definitionLines({ report, definition, columns, meanings }: Description): Cell[][] {
  return [
    [],
    line('header', report.title, report.summary, `reports.${report.name}`),
    line('prose', 'Definition', definition ?? ''),
    ...columns.map(({ name }) => line('prose', columnLabel(name), meanings[name] ?? '', name)),
  ]
}

export function aboutSheet(title: string, contents: WorkbookContents, at: Date): Sheet {
  const { views, connections } = contents
  const rows: Cell[][] = [
    line('title', title),
    [...line('prose', 'As of'), { ...instantCell(at), look: 'prose' }],
    ...scopeLines(contents),
    [],
    line('title', 'Health'),
    ...(connections.length > 0
      ? healthLines(contents, at)
      : [line('warning', 'No data', 'There is no connection yet, so nothing has been mirrored.')]),
    [],
    line('title', 'Definitions'),
    line('prose', 'Empty cells', 'An empty cell is a value that is not known or does not apply. It is not 0.'),
    line('prose', 'Amounts', "Each is in its own row's currency. Never add amounts across currencies."),
    line('prose', 'Percentages', 'A cell that shows 85% holds 0.85, as usual in Excel. In SQL and CSV it is 85.'),
    ...views.flatMap(definitionLines),
  ]
  return { name: 'About', widths: [30, 110, 34], batches: [rows] }
}
