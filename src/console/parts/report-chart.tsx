import type { ReportChart } from '../../queries/report-charts.ts'
import type { Point } from '../../queries/report-totals.ts'
import { columnLabel } from '../../reports/columns.ts'
import { groupBy } from '../../support/collections.ts'
import { periodsBetween, startOf, type Today, type Unit } from '../../support/dates.ts'
import { calendarDate, humanize } from '../../support/display.ts'
import { Card } from './blocks.tsx'
import { amountsIn, Chart, COUNTS, PERCENTAGES, series, titleIn } from './chart.tsx'
import type { Markup } from './layout.tsx'

const COLOURS = ['series-main', 'series-other', 'series-third']
/** What adds is green, and what takes away is red. */
const STACK_COLOURS = ['series-main', 'series-light', 'series-other', 'age-4']
/** More bars than this, side by side, are too thin to read. */
const MOST_BARS = 60

interface Props {
  chart: ReportChart
  unit: Unit
  /** Those of the chosen period, in order. */
  points: Point[]
  today: Today
}

function OneChart({ chart, unit, points, today, title }: Props & { title: string }): Markup {
  const currency = points[0]?.currency ?? null
  const scale = { money: amountsIn(currency), count: COUNTS, percent: PERCENTAGES }[chart.measure]
  const byPeriod = new Map(points.map((point) => [point.period, point.values]))
  // A day or month that has begun at only some sites would look like a fall.
  const periods = periodsBetween(unit, points[0]?.period ?? '', points.at(-1)?.period ?? '').filter(
    (period) => period <= today.earliest || period > today.latest,
  )
  const colours = chart.shape === 'stack' ? STACK_COLOURS : COLOURS
  const drawn = Object.keys(chart.series).map((column, index) => {
    // A month with no row had nothing to add up.
    const whenEmpty = chart.measure !== 'percent' && points.every(({ values }) => values[column] !== null) ? 0 : null
    const values = periods.map((period) =>
      byPeriod.has(period) ? (byPeriod.get(period)?.[column] ?? null) : whenEmpty,
    )
    return series(columnLabel(column), values, scale, colours.slice(index, index + 1))
  })
  const present = startOf(unit, today.earliest)
  const notes = [chart.note, periods.includes(present) && `${calendarDate(present, unit)} is not over yet.`]
  const isCrowded = chart.shape === 'bar' && periods.length * drawn.length > MOST_BARS
  return (
    <Card title={title}>
      <Chart
        title={title}
        type={chart.shape === 'line' || isCrowded ? 'line' : 'bar'}
        stacked={chart.shape === 'stack'}
        across={humanize(unit)}
        labels={periods.map((period) => calendarDate(period, unit))}
        series={drawn}
        axis={scale.axis}
        note={notes.filter(Boolean).join(' ')}
      />
    </Card>
  )
}

export function ReportCharts(props: Props): Markup | null {
  const groups = [...groupBy(props.points, (point) => point.currency)]
  if (groups.length === 0) return null
  return (
    <div class="columns trends tall">
      {groups.map(([currency, points]) => (
        <OneChart {...props} points={points} title={titleIn(props.chart.title, currency, groups.length)} />
      ))}
    </div>
  )
}
