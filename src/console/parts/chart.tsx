import { Empty } from './blocks.tsx'
import type { Markup } from './layout.tsx'

export interface Series {
  label: string
  /** Null leaves a gap. */
  values: (number | null)[]
  /** The values as a person reads them. */
  texts: string[]
  /** Names from the style sheet: one for the series, or one for each bar. */
  colours: string[]
}

interface ChartProps {
  type: 'line' | 'bar'
  labels: string[]
  series: Series[]
  axis?: Intl.NumberFormatOptions
}

/** Drawn by assets/charts.js. The label gives a screen reader the latest of the same figures. */
export function Chart(chart: ChartProps): Markup {
  // Bare axes would look like a row of noughts.
  if (chart.series.every(({ values }) => values.every((value) => value === null)))
    return <Empty title="Not known yet">Not everything has been read from the vendor.</Empty>
  const spoken = ({ label, texts }: Series): string => {
    const points = texts.map((text, index) => `${chart.labels[index]} ${text}`)
    return `${label}: ${points.slice(-12).join(', ')}.`
  }
  return (
    <div class="chart" role="img" aria-label={chart.series.map(spoken).join(' ')}>
      <canvas data-chart={JSON.stringify(chart)} />
    </div>
  )
}
