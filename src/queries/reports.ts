import type { HttpBindings } from '@hono/node-server'
import type { Context } from 'hono'
import { HTTPException } from 'hono/http-exception'
import { z } from 'zod'
import { onlyRow, type Sql } from '../db/client.ts'
import { type Assessment, assessNeeds } from '../health/report-needs.ts'
import type { ConnectionStatus } from '../health/status.ts'
import { findReport, REPORTS, type Report, type ReportOptions, reportQuery } from '../reports/catalogue.ts'
import type { Column } from '../reports/columns.ts'
import { formatBatches } from '../reports/formats.ts'
import { type Batch, readOnlyQuery } from '../reports/query.ts'
import { streamed } from './download.ts'
import { notFound, pageNumber, plainText } from './input.ts'
import { checkScope, type Site, scopeInput } from './scope.ts'
import type { Services } from './services.ts'
import { chooseShortlist, shortlistName } from './shortlists.ts'

export const reportKey = z.object({ name: plainText.describe("The view's name, such as `rent_roll`.") })

const day = z.iso.date('must be a day such as 2026-03-01')

export const reportInput = scopeInput.extend({
  from: day.optional().describe('The first day, for a report by day or month.'),
  to: day.optional().describe('The last day.'),
  only: shortlistName,
  sort: plainText.optional().describe("A column's name."),
  order: z.enum(['asc', 'desc'], 'must be asc or desc').optional(),
})
export const pagedReportInput = reportInput.extend({ page: pageNumber })
export type ReportInput = z.output<typeof reportInput>

/** A request for a report that has been checked against the view. */
export interface ChosenReport {
  report: Report
  options: ReportOptions
  definition: string | null
  columns: Column[]
  sites: Site[]
  assessment: Assessment
}

export async function chooseReport(
  sql: Sql,
  name: string,
  input: ReportInput,
  statuses?: ConnectionStatus[],
): Promise<ChosenReport> {
  const report = findReport(name)
  if (!report) throw notFound(`There is no report "${name}". Choose from: ${REPORTS.map((r) => r.name).join(', ')}.`)
  const { definition, columns } = onlyRow(
    await sql<Pick<ChosenReport, 'definition' | 'columns'>[]>`
      select obj_description(attrelid, 'pg_class') as definition,
        json_agg(json_build_object('name', attname, 'type', atttypid::regtype) order by attnum) as columns
      from pg_attribute where attrelid = to_regclass(${`reports.${name}`}) and attnum > 0 group by attrelid`,
  )
  const { connection, site, from, to, sort, order } = input
  const names = columns.map((column) => column.name)
  if (sort && !names.includes(sort)) {
    throw new HTTPException(400, {
      message: `There is no column "${sort}" to sort by. Choose from: ${names.join(', ')}.`,
    })
  }
  const options = {
    connection,
    site,
    from,
    to,
    where: chooseShortlist(report, input.only)?.where,
    sort: sort ? { column: sort, descending: order === 'desc' } : undefined,
  }
  const sites = await checkScope(sql, input)
  return {
    report,
    options,
    definition,
    columns,
    sites,
    assessment: await assessNeeds(sql, report.needs, options, statuses),
  }
}

/** One more row than the page holds, which shows whether there is a next one. */
export function pageOfReport(
  { reports }: Services,
  { report, options }: ChosenReport,
  { page, size }: { page: number; size: number },
  signal: AbortSignal,
): AsyncGenerator<Batch> {
  const statement = reportQuery(report, { ...options, limit: size + 1, offset: (page - 1) * size })
  return readOnlyQuery(reports, statement, signal)
}

export async function csvDownload<Env extends { Bindings: HttpBindings }>(
  c: Context<Env>,
  { downloads }: Services,
  { report, options, assessment: { complete } }: ChosenReport,
): Promise<Response> {
  const statement = reportQuery(report, options)
  const body = await streamed(c.env.outgoing, (signal) =>
    formatBatches('csv', readOnlyQuery(downloads, statement, signal)),
  )
  // The file has no place for a notice, and a person sees only its name.
  const name = `${report.name}-${new Date().toISOString().slice(0, 10)}${complete ? '' : '-incomplete'}.csv`
  return c.body(body, 200, {
    'content-type': 'text/csv; charset=utf-8',
    'content-disposition': `attachment; filename="${name}"`,
    'x-report-complete': String(complete),
  })
}
