// What stands above a report's rows, and speaks of all of them: a list's total, or the period and its chart.
import type { Sql } from '../../db/client.ts'
import { REPORT_CHARTS } from '../../queries/report-charts.ts'
import { hasRead, readCohorts, readPoints, readShortlistTotals } from '../../queries/report-totals.ts'
import type { ChosenReport } from '../../queries/reports.ts'
import type { Shortlist } from '../../reports/shortlists.ts'
import { startOf, type Today, type Unit } from '../../support/dates.ts'
import { money } from '../../support/display.ts'
import { counted } from '../../support/words.ts'
import { link } from '../links.ts'
import { CohortMap } from './cohort-map.tsx'
import type { Markup } from './layout.tsx'
import { type Period, PeriodPicker } from './period-picker.tsx'
import { ReportCharts } from './report-chart.tsx'
import { Figure, NotKnown } from './tile.tsx'

interface Request {
  sql: Sql
  chosen: ChosenReport
  signal: AbortSignal
  path: string
  /** The period as it was asked for. That of `chosen` may also end on the present. */
  period: Period
  /** The page's other parameters. */
  kept: Record<string, string | undefined>
  today: Today
}

async function shortlistSummary({ sql, chosen, signal, path, kept }: Request, list: Shortlist): Promise<Markup> {
  const isKnown = hasRead(chosen, list.needs)
  const totals = isKnown ? await readShortlistTotals(sql, chosen, list, signal) : []
  return (
    <div class="card tile list-total">
      {!isKnown && (
        <div>
          <NotKnown />
        </div>
      )}
      {totals.map(({ currency, amount, rows, unknowns }) => (
        <div>
          {amount === null ? (
            <Figure value={counted(rows, 'row')} notes={['No amount is known']} />
          ) : (
            <Figure
              value={money(amount, currency)}
              notes={[
                `The total of ${counted(rows, 'row')}`,
                unknowns > 0 && `Leaves out ${counted(unknowns, 'unknown amount')}`,
              ]}
            />
          )}
        </div>
      ))}
      <a href={link(path, { connection: kept.connection, site: kept.site })}>See the whole report</a>
    </div>
  )
}

async function periodSummary({ sql, chosen, signal, today, ...page }: Request): Promise<Markup> {
  const { report, options } = chosen
  const unit: Unit = report.period === 'day' ? 'day' : 'month'
  const isChosen = (day: string | null): boolean =>
    day !== null && day >= startOf(unit, options.from ?? day) && day <= (options.to ?? day)
  const picker = (held: (string | null)[]): Markup => (
    <PeriodPicker {...page} unit={unit} today={today.latest} held={held} until={options.to} />
  )
  if (report.period === 'cohort') {
    const cells = await readCohorts(sql, chosen, signal)
    const shown = hasRead(chosen, report.needs) ? cells.filter(({ cohort }) => isChosen(cohort)) : []
    return (
      <>
        {picker(cells.map(({ cohort }) => cohort))}
        <CohortMap cells={shown} today={today} />
      </>
    )
  }
  const chart = REPORT_CHARTS[report.name]
  // Days are typed, so only a chart or a list of months needs to know what the report holds.
  const points = chart || unit === 'month' ? await readPoints(sql, chosen, signal) : []
  const shown = points.filter(({ period }) => isChosen(period))
  return (
    <>
      {picker(points.map(({ period }) => period))}
      {chart && <ReportCharts chart={chart} unit={unit} points={shown} today={today} />}
    </>
  )
}

export async function reportSummary(request: Request, list: Shortlist | undefined): Promise<Markup | null> {
  if (list) return shortlistSummary(request, list)
  return request.chosen.report.period ? periodSummary(request) : null
}
