import type { HttpBindings } from '@hono/node-server'
import type { Context } from 'hono'
import { REPORTS, type ReportOptions, reportQuery } from '../reports/catalogue.ts'
import { describeReports } from '../reports/describe.ts'
import { formatBatches } from '../reports/formats.ts'
import { readOnlyQuery } from '../reports/query.ts'
import { type ChosenReport, namedReport, optionsFor, type ReportInput } from './reports.ts'
import type { Services } from './services.ts'
import { streamed } from './streaming.ts'
import { planWorkbook, readWorkbook } from './workbook.ts'

export const MEDIA_TYPES = {
  csv: 'text/csv; charset=utf-8',
  xlsx: 'application/vnd.openxmlformats-officedocument.spreadsheetml.sheet',
}

async function download<Env extends { Bindings: HttpBindings }>(
  c: Context<Env>,
  file: { name: string; options: ReportOptions; ending: keyof typeof MEDIA_TYPES; complete: boolean },
  produce: Parameters<typeof streamed>[1],
): Promise<Response> {
  const { options, ending, complete } = file
  const day = new Date().toISOString().slice(0, 10)
  // A CSV file has no place for a notice, and a person sees only its name.
  const name = `${[file.name, options.only?.name, day, !complete && 'incomplete'].filter(Boolean).join('-')}.${ending}`
  return c.body(await streamed(c.env.outgoing, produce), 200, {
    'content-type': MEDIA_TYPES[ending],
    'content-disposition': `attachment; filename="${name}"`,
    'x-report-complete': String(complete),
  })
}

export function csvDownload<Env extends { Bindings: HttpBindings }>(
  c: Context<Env>,
  { downloads }: Services,
  { report, options, assessment: { complete } }: ChosenReport,
): Promise<Response> {
  return download(c, { name: report.name, options, ending: 'csv', complete }, (signal) =>
    formatBatches('csv', readOnlyQuery(downloads, reportQuery(report, options), signal)),
  )
}

/** One report, or the month-end pack if the name is `all`. */
export async function xlsxDownload<Env extends { Bindings: HttpBindings }>(
  c: Context<Env>,
  { sql, downloads }: Services,
  name: string,
  input: ReportInput,
): Promise<Response> {
  const reports = name === 'all' ? REPORTS : [namedReport(name)]
  const views = await describeReports(sql, reports)
  const columns = views.flatMap((view) => view.columns)
  const { options } = await optionsFor(sql, reports, columns, input)
  const plan = await planWorkbook(sql, views, options)
  const file = { name: name === 'all' ? 'month-end-pack' : name, complete: plan.assessment.complete }
  return download(c, { ...file, options, ending: 'xlsx' }, (signal) => readWorkbook(downloads, plan, signal))
}
