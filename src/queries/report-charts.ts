// What the chart of each report by day or month shows. A report that is not here has none.
import type { Subject } from '../reports/catalogue.ts'
import { BILLED_AREA_SHARE, BILLED_UNIT_SHARE, OF_ALL_SITES } from './billed-occupancy.ts'

export interface ReportChart {
  title: string
  shape: 'line' | 'bar' | 'stack'
  /** Money gets a chart for each currency. */
  measure: 'money' | 'count' | 'percent'
  /** For each of the report's columns that is drawn, the SQL that adds it up over sites. */
  series: Record<string, string>
  /** While one of these is unread, a site may have no row at all, which no null would show. */
  needs: Subject[]
  /** Stands in for the report's view. */
  relation?: string
  note?: string
}

/** SQL's own sum would skip a site whose figure is not known. */
export const knownSum = (column: string): string => `case when count(${column}) = count(*) then sum(${column}) end`

const sums = (...columns: string[]): Record<string, string> =>
  Object.fromEntries(columns.map((column) => [column, knownSum(column)]))

export const ratio = (part: string, whole: string): string =>
  `reports_base.percent(${knownSum(part)}, ${knownSum(whole)})`

export const REPORT_CHARTS: Partial<Record<string, ReportChart>> = {
  occupancy_daily: {
    title: 'Unit occupancy by day',
    shape: 'line',
    measure: 'percent',
    series: { unit_occupancy_pct: ratio('occupied_units', 'units') },
    needs: ['units'],
    note: 'Each site counts from the day on which its record begins.',
  },
  mrr_movements: {
    title: 'What moved MRR',
    shape: 'stack',
    measure: 'money',
    series: sums('new', 'expansion', 'contraction', 'churn'),
    needs: ['rentals'],
    note: 'Without tax. Price rises from before the first sync show as part of new.',
  },
  revenue_by_month: {
    title: 'Invoiced, collected and recognised',
    shape: 'bar',
    measure: 'money',
    series: sums('invoiced', 'collected', 'recognised'),
    needs: ['service'],
    note: 'Recognised revenue is without tax, and the others are with it.',
  },
  moves_by_month: {
    title: 'Move-ins and move-outs',
    shape: 'bar',
    measure: 'count',
    series: sums('move_ins', 'move_outs'),
    needs: ['rentals'],
  },
  month_end_close: {
    title: 'Billed and collected',
    shape: 'bar',
    measure: 'money',
    series: sums('billed', 'collected'),
    needs: ['service'],
    note: 'With tax.',
  },
  occupancy_by_month: {
    title: 'Occupancy at month end',
    shape: 'line',
    measure: 'percent',
    series: { unit_pct: BILLED_UNIT_SHARE, area_pct: BILLED_AREA_SHARE },
    needs: ['past_prices', 'areas'],
    relation: OF_ALL_SITES,
    note: 'It counts the units that were billed. A site that had let nothing yet counts as empty.',
  },
  realised_rent: {
    title: 'Gross and realised rent',
    shape: 'bar',
    measure: 'money',
    series: sums('gross_rent', 'realised_rent'),
    needs: ['service'],
    note: 'Without tax.',
  },
  protection: {
    title: 'Rentals with protection',
    shape: 'line',
    measure: 'percent',
    series: { penetration_pct: ratio('protected', 'rentals') },
    needs: ['past_prices'],
  },
}
