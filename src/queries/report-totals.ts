// Sums over all of a report's chosen rows, for what a page shows above one page of them.
import type { Sql } from '../db/client.ts'
import { reportQuery, type Subject } from '../reports/catalogue.ts'
import type { Shortlist } from '../reports/shortlists.ts'
import { readParts } from './parts.ts'
import { knownSum, REPORT_CHARTS, ratio } from './report-charts.ts'
import type { ChosenReport } from './reports.ts'

/** One day, month or cohort in one currency. `period` is null for rows with no date. */
export interface Point {
  period: string | null
  currency: string | null
  values: Record<string, number | null>
}

export interface CohortCell {
  cohort: string
  month: string
  started: number | null
  remaining: number | null
  retention_pct: number | null
}

interface ShortlistTotal {
  currency: string | null
  amount: number | null
  rows: number
  /** Rows with no amount. */
  unknowns: number
}

export function hasRead({ assessment }: ChosenReport, needs: Subject[]): boolean {
  return !assessment.unread.some((list) => needs.includes(list.subject))
}

/** `select` reads `chosen`, which the report's own statement fills, so both mean the same by a site. */
async function summed<Row>(
  sql: Sql,
  { report, options: { connection, site, only } }: ChosenReport,
  select: string,
  signal: AbortSignal,
): Promise<Row[]> {
  const { text, values } = reportQuery(report, { connection, site, only }, REPORT_CHARTS[report.name]?.relation)
  const parts = { shared: `chosen as (${text})`, selects: { found: select }, values }
  return (await readParts<{ found: Row[] }>(sql, parts, signal)).found
}

/** Every period that the report has, and not just the chosen ones, since the picker offers them all. */
export function readPoints(sql: Sql, chosen: ChosenReport, signal: AbortSignal): Promise<Point[]> {
  const { name, period } = chosen.report
  const chart = REPORT_CHARTS[name]
  const values = Object.entries(chart?.series ?? {}).map(
    ([column, sum]) => `'${column}', ${chart && hasRead(chosen, chart.needs) ? sum : 'null'}`,
  )
  const select = `select ${period} as period, ${chart?.measure === 'money' ? 'currency' : 'null::text'} as currency,
      json_build_object(${values.join(', ')}) as values
    from chosen group by 1, 2 order by 1, 2`
  return summed(sql, chosen, select, signal)
}

/** Stays are counted, not valued, so they add up over sites and currencies. */
export function readCohorts(sql: Sql, chosen: ChosenReport, signal: AbortSignal): Promise<CohortCell[]> {
  const select = `select cohort, month, ${knownSum('started')} as started, ${knownSum('remaining')} as remaining,
      ${ratio('remaining', 'started')} as retention_pct
    from chosen group by 1, 2 order by 1, 2`
  return summed(sql, chosen, select, signal)
}

export function readShortlistTotals(
  sql: Sql,
  chosen: ChosenReport,
  { amount }: Shortlist,
  signal: AbortSignal,
): Promise<ShortlistTotal[]> {
  const select = `select currency, sum(${amount}) as amount, count(*) as rows, count(*) - count(${amount}) as unknowns
    from chosen group by 1 order by 1`
  return summed(sql, chosen, select, signal)
}
