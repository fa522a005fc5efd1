import type { Sql } from '../../db/client.ts'
import { groupBy } from '../../support/collections.ts'
import { PERIOD_NAMES, type Period, type PeriodName, type Periods, periodsBefore } from './periods.ts'
import { areKnown, type Books, type Place } from './places.ts'
import { type Amount, byCurrency, total } from './sums.ts'

/** The columns of daily_summary: what each rests on, and whether it is a level or adds up over days. */
const MEASURES = {
  move_ins: { needs: ['rentals'], isLevel: false },
  move_outs: { needs: ['rentals'], isLevel: false },
  occupied_units: { needs: ['past_prices'], isLevel: true },
  occupied_area: { needs: ['past_prices', 'unit_types'], isLevel: true },
  unmeasured_rentals: { needs: ['past_prices', 'unit_types'], isLevel: true },
  billed: { needs: ['invoices'], isLevel: false },
  collected: { needs: ['payments'], isLevel: false },
  undated_payments: { needs: ['payments'], isLevel: false },
  unknown_invoices: { needs: ['invoices'], isLevel: false },
}

export type Measure = keyof typeof MEASURES
const MONEY = ['billed', 'collected'] as const
type Money = (typeof MONEY)[number]
const ALL = Object.keys(MEASURES) as Measure[]
const COUNTS = ALL.filter((name): name is Exclude<Measure, Money> => !MONEY.some((money) => money === name))

export const FIGURE_NEEDS = Object.values(MEASURES).flatMap(({ needs }) => needs)

type Day = Place & { day: string } & Record<Measure, Amount>
export type Compared = Record<PeriodName, Amount>
export type SiteFigures = Place & Record<Measure, Compared>

/** The figures of the connections for which yesterday is the same date. */
export interface Summary {
  connections: string[]
  periods: Periods
  totals: Record<Exclude<Measure, Money>, Compared>
  currencies: ({ currency: string | null } & Record<Money, Compared>)[]
  sites: SiteFigures[]
}

function recordOf<K extends string, V>(keys: readonly K[], valueFor: (key: K) => V): Record<K, V> {
  return Object.fromEntries(keys.map((key) => [key, valueFor(key)])) as Record<K, V>
}

/** Nothing had happened before a site's first day. Whether that is known shows in its later days. */
function over(days: Day[], measure: Measure, { from, to }: Period): Amount {
  if (days.some((row) => row[measure] === null)) return null
  const first = MEASURES[measure].isLevel ? to : from
  return total(days.filter(({ day }) => first <= day && day <= to).map((row) => row[measure]))
}

function siteFigures(days: Day[], periods: Periods): SiteFigures[] {
  const bySite = groupBy(days, (row) => JSON.stringify([row.connection_id, row.site_id, row.currency]))
  return [...bySite.values()].map((own) => {
    const { connection_id, site_id, site_name, currency } = own[0] as Day
    const figures = recordOf(ALL, (measure) => recordOf(PERIOD_NAMES, (name) => over(own, measure, periods[name])))
    return { connection_id, site_id, site_name, currency, ...figures }
  })
}

/** The latest date comes first. */
export function summarise(books: Books[], days: Day[]): Summary[] {
  const byDate = [...groupBy(books, ({ today }) => today)].sort(([a], [b]) => b.localeCompare(a))
  return byDate.map(([today, alike]) => {
    const connections = alike.map((each) => each.connection_id)
    const periods = periodsBefore(today)
    const sites = siteFigures(
      days.filter((row) => connections.includes(row.connection_id)),
      periods,
    )
    const added = (rows: SiteFigures[], measure: Measure): Compared =>
      recordOf(PERIOD_NAMES, (name) =>
        areKnown(alike, MEASURES[measure].needs) ? total(rows.map((row) => row[measure][name])) : null,
      )
    return {
      connections,
      periods,
      totals: recordOf(COUNTS, (measure) => added(sites, measure)),
      currencies: byCurrency(sites)
        // A site with no prices and no invoices has no currency.
        .filter(
          ([currency, rows]) => currency || rows.some((row) => MONEY.some((m) => Object.values(row[m]).some(Boolean))),
        )
        .map(([currency, rows]) => ({ currency, ...recordOf(MONEY, (measure) => added(rows, measure)) })),
      sites,
    }
  })
}

export async function readSummaries(sql: Sql, books: Books[]): Promise<Summary[]> {
  const [earliest] = books.map(({ today }) => periodsBefore(today).same_days_last_month.from).sort()
  if (!earliest) return []
  const rows = await sql<{ row: Day }[]>`
    select to_json(d) as row from reports.daily_summary d where day >= ${earliest}::text::date
    order by site_name, connection_id, site_id, currency`
  return summarise(
    books,
    rows.map(({ row }) => row),
  )
}
