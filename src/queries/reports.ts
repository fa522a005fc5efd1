import { HTTPException } from 'hono/http-exception'
import { z } from 'zod'
import type { Sql } from '../db/client.ts'
import { type Assessment, assessNeeds } from '../health/report-needs.ts'
import type { ConnectionStatus } from '../health/status.ts'
import { findReport, REPORTS, type Report, type ReportOptions, reportQuery } from '../reports/catalogue.ts'
import type { Column } from '../reports/columns.ts'
import { describeReport } from '../reports/describe.ts'
import { dayAt, PERIOD_END_RULE, type PeriodEnd, periodFault } from '../reports/period.ts'
import { type Batch, readOnlyQuery } from '../reports/query.ts'
import type { Site } from '../reports/sites.ts'
import { notFound, pageNumber, plainText } from './input.ts'
import { resolveScope, scopeInput } from './scope.ts'
import type { Services } from './services.ts'
import { chooseShortlist, shortlistName } from './shortlists.ts'

export const reportKey = z.object({ name: plainText.describe("The view's name, such as `rent_roll`.") })

function periodEnd(end: PeriodEnd): z.ZodType<string | undefined, string> {
  return z
    .string()
    .refine((text) => dayAt(end, text) !== undefined, PERIOD_END_RULE)
    .transform((text) => dayAt(end, text))
}

export const reportInput = scopeInput.extend({
  from: periodEnd('from')
    .optional()
    .describe('The first month or day, as 2026-03 or 2026-03-01, for a report that has them.'),
  to: periodEnd('to').optional().describe('The last month or day.'),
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

export function namedReport(name: string): Report {
  const report = findReport(name)
  if (report) return report
  throw notFound(`There is no report "${name}". Choose from: ${REPORTS.map((r) => r.name).join(', ')}.`)
}

/** Checks the input against the reports that it is for, and the columns that they have between them. */
export async function optionsFor(
  sql: Sql,
  reports: Report[],
  columns: Column[],
  input: ReportInput,
): Promise<Pick<ChosenReport, 'options' | 'sites'>> {
  const { from, to, sort, order } = input
  const names = [...new Set(columns.map((column) => column.name))]
  const fault =
    sort && !names.includes(sort)
      ? `There is no column "${sort}" to sort by. Choose from: ${names.join(', ')}.`
      : periodFault(reports, input, (end) => `\`${end}\``)
  if (fault) throw new HTTPException(400, { message: fault })
  const only = chooseShortlist(reports, input.only)
  const { scope, sites } = await resolveScope(sql, input)
  const sorting = sort ? { column: sort, descending: order === 'desc' } : undefined
  return { options: { ...scope, from, to, only, sort: sorting }, sites }
}

export async function chooseReport(
  sql: Sql,
  name: string,
  input: ReportInput,
  statuses?: ConnectionStatus[],
): Promise<ChosenReport> {
  const report = namedReport(name)
  const { definition, columns } = await describeReport(sql, report)
  const { options, sites } = await optionsFor(sql, [report], columns, input)
  const assessment = await assessNeeds(sql, report.needs, options, statuses)
  return { report, options, definition, columns, sites, assessment }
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
