import { columnLabel } from '../../reports/columns.ts'
import { groupBy } from '../../support/collections.ts'
import { calendarDate, isCurrency, money, number, percent } from '../../support/display.ts'
import { Card } from './blocks.tsx'
import { Chart, type Series } from './chart.tsx'
import type { Markup } from './layout.tsx'
import type { Figures } from './tiles.tsx'

/** Fewer days than this make no trend, so the months stand in for them. */
const ENOUGH_DAYS = 14
const BANDS = ['days_0_30', 'days_31_60', 'days_61_90', 'days_91_plus'] as const
const MAIN = ['series-main']
const OTHER = ['series-other']

type Value = number | null

function series(label: string, values: Value[], text: (value: Value) => string, colours = MAIN): Series {
  return { label, values, texts: values.map(text), colours }
}

const months = (rows: { month: string }[]): string[] => rows.map((row) => calendarDate(row.month, 'month'))

/** One card for each currency, since amounts in two cannot share an axis. */
function perCurrency<Row extends { currency: string | null }>(
  rows: Row[],
  card: (
    own: Row[],
    units: { suffix: string; text: (value: Value) => string; axis: Intl.NumberFormatOptions },
  ) => Markup,
): Markup {
  const groups = [...groupBy(rows, (row) => row.currency)]
  const cards = groups.map(([currency, own]) =>
    card(own, {
      suffix: groups.length > 1 ? `, ${currency?.toUpperCase() ?? 'no currency'}` : '',
      text: (value) => money(value, currency),
      axis: isCurrency(currency) ? { style: 'currency', currency } : {},
    }),
  )
  return <>{cards}</>
}

export function OccupancyTrend({ daily_occupancy: days, monthly_moves: moves, reportLink }: Figures): Markup | null {
  const begins =
    days[0]?.record_begins && `The daily occupancy record begins on ${calendarDate(days[0].record_begins, 'day')}.`
  const aside = <a href={reportLink('occupancy_daily')}>Daily occupancy</a>
  if (days.length < ENOUGH_DAYS && moves.length > 0) {
    const rentals = moves.map((row) => row.closing)
    return (
      <Card title="Rentals at month end" aside={aside}>
        <Chart type="line" labels={months(moves)} series={[series('Rentals', rentals, number)]} />
        <p class="footnote">{begins}</p>
      </Card>
    )
  }
  if (days.length === 0) return null
  const shares = days.map((row) => row.unit_occupancy_pct)
  return (
    <Card title="Unit occupancy by day" aside={aside}>
      <Chart
        type="line"
        labels={days.map((row) => calendarDate(row.day, 'day'))}
        series={[series('Occupied', shares, percent)]}
        axis={{ style: 'unit', unit: 'percent' }}
      />
      <p class="footnote">{begins}</p>
    </Card>
  )
}

export function MrrTrend({ monthly_mrr, reportLink }: Figures): Markup {
  return perCurrency(monthly_mrr, (rows, { suffix, text, axis }) => {
    const closing = rows.map((row) => row.closing)
    const begins = rows.at(-1)?.record_begins
    return (
      <Card title={`MRR at month end${suffix}`} aside={<a href={reportLink('mrr_movements')}>Movements</a>}>
        <Chart type="line" labels={months(rows)} series={[series('MRR', closing, text)]} axis={axis} />
        <p class="footnote">
          Before coupons and tax. {begins && `Price changes are recorded from ${calendarDate(begins, 'day')}.`}
        </p>
      </Card>
    )
  })
}

export function ArrearsByAge({ arrears, reportLink }: Figures): Markup {
  const totals = arrears.filter((row) => row.is_total)
  return perCurrency(totals, ([total], { suffix, text, axis }) => {
    const bands = total?.undated ? [...BANDS, 'undated' as const] : BANDS
    const owed = bands.map((band) => total?.[band] ?? null)
    const colours = ['age-1', 'age-2', 'age-3', 'age-4', 'edge']
    return (
      <Card title={`Arrears by age${suffix}`} aside={<a href={reportLink('aged_receivables')}>Who owes</a>}>
        <Chart type="bar" labels={bands.map(columnLabel)} series={[series('Owed', owed, text, colours)]} axis={axis} />
      </Card>
    )
  })
}

export function Moves({ monthly_moves: rows, reportLink }: Figures): Markup | null {
  if (rows.length === 0) return null
  const [ins, outs] = [rows.map((row) => row.move_ins), rows.map((row) => row.move_outs)]
  return (
    <Card title="Move-ins and move-outs" aside={<a href={reportLink('moves_by_month')}>Moves by month</a>}>
      <Chart
        type="bar"
        labels={months(rows)}
        series={[series('In', ins, number), series('Out', outs, number, OTHER)]}
      />
      <p class="footnote">The present month is not over yet.</p>
    </Card>
  )
}

export function Revenue({ monthly_revenue, reportLink }: Figures): Markup {
  return perCurrency(monthly_revenue, (rows, { suffix, text, axis }) => {
    const [invoiced, collected] = [rows.map((row) => row.invoiced), rows.map((row) => row.collected)]
    const both = [series('Invoiced', invoiced, text, OTHER), series('Collected', collected, text)]
    return (
      <Card
        title={`Invoiced and collected${suffix}`}
        aside={<a href={reportLink('revenue_by_month')}>Revenue by month</a>}
      >
        <Chart type="bar" labels={months(rows)} series={both} axis={axis} />
        <p class="footnote">With tax. The present month is not over yet.</p>
      </Card>
    )
  })
}
