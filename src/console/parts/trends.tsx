import { knownRent } from '../../queries/overview-changes.ts'
import { columnLabel } from '../../reports/columns.ts'
import { groupBy } from '../../support/collections.ts'
import { monthEnd } from '../../support/dates.ts'
import { calendarDate } from '../../support/display.ts'
import { Card } from './blocks.tsx'
import {
  amountsIn,
  Chart,
  type ChartProps,
  COUNTS,
  PERCENTAGES,
  type Scale,
  type Series,
  series,
  titleIn,
} from './chart.tsx'
import type { Markup } from './layout.tsx'
import type { Figures } from './overview-figures.ts'

/** Fewer days than this make no trend. */
const ENOUGH_DAYS = 14
const BANDS = ['days_0_30', 'days_31_60', 'days_61_90', 'days_91_plus'] as const
const OTHER = ['series-other']
const NOT_OVER = 'The present month is not over yet.'

const months = (rows: { month: string }[]): string[] => rows.map((row) => calendarDate(row.month, 'month'))

/** One column of the rows as a series. */
function drawn<Column extends string>(
  label: string,
  rows: Record<NoInfer<Column>, number | null>[],
  column: Column,
  scale: Scale,
  colours?: string[],
): Series {
  const values = rows.map((row) => row[column])
  return series(label, values, scale, colours)
}

type TrendProps = ChartProps & { title: string; href: string; more: string }

function Trend({ href, more, ...chart }: TrendProps): Markup {
  return (
    <Card title={chart.title} aside={<a href={href}>{more}</a>}>
      <Chart across="Month" {...chart} />
    </Card>
  )
}

function perCurrency<Row extends { currency: string | null }>(
  title: string,
  rows: Row[],
  chartOf: (own: Row[], scale: Scale) => Omit<TrendProps, 'title' | 'axis'>,
): Markup {
  const groups = [...groupBy(rows, (row) => row.currency)]
  const cards = groups.map(([currency, own]) => {
    const scale = amountsIn(currency)
    return <Trend title={titleIn(title, currency, groups.length)} axis={scale.axis} {...chartOf(own, scale)} />
  })
  return <>{cards}</>
}

export function OccupancyTrend({ monthly_occupancy: rows, reportLink }: Figures): Markup | null {
  if (rows.length === 0) return null
  return (
    <Trend
      title="Occupancy at month end"
      href={reportLink('occupancy_by_month')}
      more="Back to the first rental"
      type="line"
      labels={months(rows)}
      series={[drawn('Units billed', rows, 'unit_occupancy_pct', PERCENTAGES)]}
      axis={PERCENTAGES.axis}
      note="It counts the units that were billed, so it can differ from the count by status above."
    />
  )
}

export function DailyOccupancy({ daily_occupancy: days, reportLink }: Figures): Markup | null {
  if (days.length < ENOUGH_DAYS) return null
  const begins = days[0]?.record_begins
  return (
    <Trend
      title="Unit occupancy by day"
      href={reportLink('occupancy_daily')}
      more="Daily occupancy"
      type="line"
      across="Day"
      labels={days.map((row) => calendarDate(row.day, 'day'))}
      series={[drawn('Occupied', days, 'unit_occupancy_pct', PERCENTAGES)]}
      axis={PERCENTAGES.axis}
      note={begins ? `The record of units' statuses begins on ${calendarDate(begins, 'day')}.` : undefined}
    />
  )
}

/** Where the chart starts before the record of prices, rent is drawn too, since only it shows the rises of that time. */
export function MrrTrend({ monthly_mrr, monthly_rent, reportLink }: Figures): Markup {
  return perCurrency('MRR at month end', monthly_mrr, (rows, scale) => {
    const begins = rows.at(-1)?.record_begins ?? ''
    const rents = rows.map(({ month, currency }) => {
      const row = monthly_rent.find((each) => each.month === month && each.currency === currency)
      return row ? knownRent(row) : null
    })
    const isUnrecorded = rows.map(({ month }) => monthEnd(month) < begins)
    const showsRent = rents.some((rent, index) => rent !== null && isUnrecorded[index])
    const notes = [
      'Before coupons and tax.',
      isUnrecorded.includes(true) && `MRR does not show the price rises made before ${calendarDate(begins, 'day')}.`,
      showsRent && 'Rent does, from invoices.',
    ]
    return {
      href: reportLink('mrr_movements'),
      more: 'Movements',
      type: 'line',
      labels: months(rows),
      series: [drawn('MRR', rows, 'closing', scale), ...(showsRent ? [series('Rent alone', rents, scale, OTHER)] : [])],
      note: notes.filter(Boolean).join(' '),
    }
  })
}

export function ArrearsTrend({ monthly_arrears, reportLink }: Figures): Markup {
  return perCurrency('Arrears at month end', monthly_arrears, (rows, scale) => {
    const notes = [
      'With tax. The last point is now.',
      rows.some((row) => row.is_estimate) && 'Months before the first sync may be too low.',
      rows.some((row) => row.balance === null) && 'A gap is a month whose balance is not known.',
    ]
    return {
      href: reportLink('month_end_close'),
      more: 'Month-end close',
      type: 'line',
      labels: months(rows),
      series: [drawn('Owed', rows, 'balance', scale, ['age-3'])],
      note: notes.filter(Boolean).join(' '),
    }
  })
}

export function ArrearsByAge({ arrears, reportLink }: Figures): Markup {
  const totals = arrears.filter((row) => row.is_total)
  return perCurrency('Arrears by age', totals, ([total], scale) => {
    const bands = total?.undated ? [...BANDS, 'undated' as const] : BANDS
    const owed = bands.map((band) => total?.[band] ?? null)
    return {
      href: reportLink('aged_receivables'),
      more: 'Who owes',
      type: 'bar',
      across: 'Age',
      labels: bands.map(columnLabel),
      series: [series('Owed', owed, scale, ['age-1', 'age-2', 'age-3', 'age-4', 'edge'])],
    }
  })
}

export function Moves({ monthly_moves: rows, reportLink }: Figures): Markup | null {
  if (rows.length === 0) return null
  return (
    <Trend
      title="Move-ins and move-outs"
      href={reportLink('moves_by_month')}
      more="Moves by month"
      type="bar"
      labels={months(rows)}
      series={[drawn('In', rows, 'move_ins', COUNTS), drawn('Out', rows, 'move_outs', COUNTS, OTHER)]}
      note={NOT_OVER}
    />
  )
}

export function Revenue({ monthly_revenue, reportLink }: Figures): Markup {
  return perCurrency('Invoiced and collected', monthly_revenue, (rows, scale) => ({
    href: reportLink('revenue_by_month'),
    more: 'Revenue by month',
    type: 'bar',
    labels: months(rows),
    series: [drawn('Invoiced', rows, 'invoiced', scale), drawn('Collected', rows, 'collected', scale, OTHER)],
    note: `With tax. ${NOT_OVER}`,
  }))
}
