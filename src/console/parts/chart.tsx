import { isCurrency, money, number, percent } from '../../support/display.ts'
import { Empty, Heads, Table } from './blocks.tsx'
import type { Markup } from './layout.tsx'

type Value = number | null

export interface Series {
  label: string
  /** Null leaves a gap. */
  values: Value[]
  /** The values as a person reads them. */
  texts: string[]
  /** Names from the style sheet: one for the series, or one for each bar. */
  colours: string[]
}

/** How a chart's values are written, in full and on its axis. */
export interface Scale {
  text(value: Value): string
  axis: Intl.NumberFormatOptions
}

export const COUNTS: Scale = { text: number, axis: {} }
export const PERCENTAGES: Scale = { text: percent, axis: { style: 'unit', unit: 'percent' } }

export function amountsIn(currency: string | null): Scale {
  return { text: (value) => money(value, currency), axis: isCurrency(currency) ? { style: 'currency', currency } : {} }
}

export function series(label: string, values: Value[], { text }: Scale, colours = ['series-main']): Series {
  return { label, values, texts: values.map(text), colours }
}

/** Amounts in two currencies cannot share an axis, so each gets a chart, and the titles must tell them apart. */
export function titleIn(title: string, currency: string | null, currencies: number): string {
  return currencies > 1 ? `${title}, ${currency?.toUpperCase() ?? 'no currency'}` : title
}

export interface ChartProps {
  type: 'line' | 'bar'
  stacked?: boolean
  labels: string[]
  series: Series[]
  axis?: Intl.NumberFormatOptions
  /** Names the chart for a screen reader. No other chart on the page may share it. */
  title?: string
  /** What the labels are. */
  across?: string
  note?: string
}

const isKnown = ({ values }: Series): boolean => values.some((value) => value !== null)

/** Drawn by assets/charts.js, with the same figures as a table for those who cannot see it or want the digits. */
export function Chart({ title, across = 'Date', note, ...chart }: ChartProps): Markup {
  // Bare axes, or a legend with nothing drawn, would look like a row of noughts.
  const known = chart.series.filter(isKnown)
  if (known.length === 0) return <Empty title="Not known yet">Not everything has been read from the vendor.</Empty>
  const name = title ?? known.map(({ label }) => label).join(' and ')
  const unknown = chart.series.flatMap((each) => (isKnown(each) ? [] : `${each.label} is not known.`))
  const footnote = [note ?? [], unknown].flat().join(' ')
  return (
    <>
      <div class="chart" role="img" aria-label={`Chart: ${name}. Its figures follow as a table.`}>
        <canvas data-chart={JSON.stringify({ ...chart, series: known })} />
      </div>
      {footnote && <p class="footnote">{footnote}</p>}
      <details class="chart-figures">
        <summary>Show the figures</summary>
        <Table label={`Figures: ${name}`} head={<Heads words={[across]} figures={known.map(({ label }) => label)} />}>
          {chart.labels.map((label, index) => (
            <tr>
              <th scope="row">{label}</th>
              {known.map(({ texts }) => (
                <td class="number">{texts[index]}</td>
              ))}
            </tr>
          ))}
        </Table>
      </details>
    </>
  )
}
