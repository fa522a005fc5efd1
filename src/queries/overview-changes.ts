// How the headline figures have changed. All three are levels at an instant, not sums over a month, so the present
// can be set against a month's end. Both ends of a change always come from one series, and so from one definition.
import { groupBy } from '../support/collections.ts'
import { monthAfter, monthEnd } from '../support/dates.ts'
import type { Change, OverviewParts } from './overview-schema.ts'

const MONTHS_BACK = [
  ['last_month', 1],
  ['last_year', 12],
] as const

/** With more of the rentals' prices guessed than this, a past rent is not worth comparing with. */
const MOST_UNCERTAIN = 0.05

/** A level at the end of a day, or null where it is not known. */
interface Level {
  day: string
  value: number | null
  isEstimate?: boolean
}

/** Its last level is the present one. */
interface Series {
  basis: Change['basis']
  levels: Level[]
}

type Compared = Omit<Change, 'new_sites'>

/** For each date, the first of the series that knows both ends. */
function compare(figure: Change['figure'], currency: string | null, candidates: Series[]): Compared[] {
  return MONTHS_BACK.flatMap(([against, months]) =>
    candidates
      .flatMap(({ basis, levels }): Compared[] => {
        const present = levels.at(-1)
        if (!present || present.value === null) return []
        const since = monthEnd(monthAfter(present.day, -months))
        const past = levels.find(({ day }) => day === since)
        if (!past || past.value === null) return []
        const [before, now] = [past.value, present.value]
        // No currency has more decimals, and this drops the error of floating point.
        const change = Number((now - before).toFixed(4))
        const is_estimate = Boolean(past.isEstimate || present.isEstimate)
        return [{ figure, currency, against, since, basis, before, now, change, is_estimate }]
      })
      .slice(0, 1),
  )
}

/** A series that does not end on the headline covers other sites or another moment, and cannot speak for it. */
function endingOn(headline: number | null, series: Series): Series[] {
  return series.levels.at(-1)?.value === headline ? [series] : []
}

function occupancyChanges({ occupancy, daily_occupancy: days, monthly_occupancy }: OverviewParts): Compared[] {
  const headline = occupancy.find((row) => row.is_portfolio)?.unit_occupancy_pct ?? null
  if (headline === null) return []
  const begins = days.at(-1)?.last_record_begins
  const byStatus = days
    .filter(({ day }) => begins && day >= begins)
    .map(({ day, unit_occupancy_pct }) => ({ day, value: unit_occupancy_pct }))
  // The number of units before the first sync is taken to be the earliest that we hold.
  const billed = monthly_occupancy.map(({ month, unit_occupancy_pct }) => ({
    day: monthEnd(month),
    value: unit_occupancy_pct,
    isEstimate: !begins || monthEnd(month) < begins,
  }))
  return compare('unit_occupancy', null, [
    ...endingOn(headline, { basis: 'unit_status', levels: byStatus }),
    { basis: 'units_billed', levels: billed },
  ])
}

type RentRow = OverviewParts['monthly_rent'][number]

export function knownRent({ rent, rentals, uncertain_rentals }: RentRow): number | null {
  return (uncertain_rentals ?? 0) <= MOST_UNCERTAIN * (rentals ?? 0) ? rent : null
}

function rentLevel(row: RentRow): Level {
  return { day: monthEnd(row.month), value: knownRent(row), isEstimate: Boolean(row.uncertain_rentals) }
}

/** Before its record begins, MRR has later prices and would hide every rise. Invoices show the rent of that time. */
function mrrChanges({ mrr, monthly_mrr, monthly_rent }: OverviewParts): Compared[] {
  return mrr.flatMap(({ is_total, currency, mrr: headline }) => {
    if (!is_total || headline === null) return []
    const months = monthly_mrr.filter((row) => row.currency === currency)
    const begins = months.at(-1)?.record_begins
    const recorded = months
      .map(({ month, closing }) => ({ day: monthEnd(month), value: closing }))
      .filter(({ day }) => begins && day >= begins)
    return compare('mrr', currency, [
      ...endingOn(headline, { basis: 'mrr', levels: recorded }),
      { basis: 'rent', levels: monthly_rent.filter((row) => row.currency === currency).map(rentLevel) },
    ])
  })
}

function arrearsChanges({ arrears, monthly_arrears }: OverviewParts): Compared[] {
  return [...groupBy(monthly_arrears, (row) => row.currency)].flatMap(([currency, months]) => {
    const total = arrears.find((row) => row.is_total && row.currency === currency)
    const levels = months.map((row) => ({ day: monthEnd(row.month), value: row.balance, isEstimate: row.is_estimate }))
    return compare('arrears', currency, endingOn(total ? total.balance : 0, { basis: 'receivables', levels }))
  })
}

/** A site that was opened or bought is growth of another kind, which the reader should be told of. */
function newSites({ monthly_occupancy, monthly_rent }: OverviewParts, { figure, currency, since }: Compared): number {
  const months: { month: string; sites: number }[] =
    figure === 'unit_occupancy' ? monthly_occupancy : monthly_rent.filter((row) => row.currency === currency)
  return (months.at(-1)?.sites ?? 0) - (months.find(({ month }) => monthEnd(month) === since)?.sites ?? 0)
}

export function changesOf(parts: OverviewParts): Change[] {
  const changes = [...occupancyChanges(parts), ...mrrChanges(parts), ...arrearsChanges(parts)]
  return changes.map((change) => ({ ...change, new_sites: newSites(parts, change) }))
}
