import type { Sql } from '../db/client.ts'
import type { NeededList } from '../health/report-needs.ts'
import { REPORTS, type Subject } from '../reports/catalogue.ts'
import { readOnlyQuery } from '../reports/query.ts'
import type { Overview } from './overview-schema.ts'
import type { Scope } from './scope.ts'

const PLACE = 'grouping(site_id) = 1 as is_total, connection_id, site_id, site_name, currency'
const EACH_SITE = '(currency, connection_id, site_id, site_name), (currency)'
const BY_NAME = 'order by site_name, connection_id, site_id, currency'

/** The earliest of the local dates, so that a day or month that has begun at only some sites does not look like a fall. */
const TODAY = `(select min((now() at time zone time_zone)::date) from unitmirror.connections
  where id in (select connection_id from chosen))`
const LAST_MONTHS = `month between date_trunc('month', ${TODAY}::timestamp) - interval '12 months' and ${TODAY}`

/**
 * A figure over several sites is null unless all of them have these subjects. Their nulls alone would not show that,
 * since a site whose list is unread may have no row at all. $3 holds the subjects that some chosen site lacks.
 */
function whole(figure: string, ...subjects: Subject[]): string {
  return `case when not string_to_array($3, ',') && '{${subjects}}' then ${figure} end`
}

/** For a part that also has a row for each site, which stands as the view gives it. */
function total(figure: string, ...subjects: Subject[]): string {
  return `case when grouping(site_id) = 0 then ${figure} else ${whole(figure, ...subjects)} end`
}

/** A sum of each column, under its own name. */
function sums(guard: typeof whole, subject: Subject, columns: string[]): string {
  return columns.map((column) => `${guard(`sum(${column})`, subject)} as ${column}`).join(', ')
}

/** The rent of units with no list price is on neither side of this ratio. */
const ECONOMIC_OCCUPANCY = `case when grouping(currency) = 0 then reports_base.percent(
  sum(case when unpriced_units = 0 then contracted_rent else economic_occupancy_pct * potential_rent / 100 end)
    filter (where economic_occupancy_pct is not null),
  sum(potential_rent) filter (where economic_occupancy_pct is not null)) end`
const UNIT_OCCUPANCY = 'reports_base.percent(sum(occupied_units), sum(units))'
const DEBTORS =
  'case when count(balance) > 0 then count(distinct (connection_id, customer_id)) filter (where balance > 0) end'

/** Each part's view, and what to select from `chosen`: its rows for the connection and site. */
const PARTS: Record<keyof Overview, [view: string, select: string]> = {
  occupancy: [
    'occupancy',
    `select ${PLACE}, grouping(currency) = 1 as is_portfolio,
      ${sums(total, 'units', ['units', 'occupied_units', 'available_units'])},
      ${total(UNIT_OCCUPANCY, 'units')} as unit_occupancy_pct,
      ${total('reports_base.percent(sum(occupied_area_sq_ft), sum(area_sq_ft))', 'areas')} as area_occupancy_pct,
      ${total(ECONOMIC_OCCUPANCY, 'list_prices', 'unit_rents')} as economic_occupancy_pct
    from chosen group by grouping sets (${EACH_SITE}, ()) ${BY_NAME}`,
  ],
  mrr: [
    'mrr',
    `select ${PLACE}, ${sums(total, 'rentals', ['mrr', 'subscriptions'])},
      sum(greatest((mrr is null)::int, unknown_period_subscriptions + unpriced_subscriptions)) as unknowns,
      coalesce(sum(unknown_tax_subscriptions), 0) as unknown_tax
    from chosen group by grouping sets (${EACH_SITE}) ${BY_NAME}`,
  ],
  arrears: [
    'aged_receivables',
    `select ${PLACE}, ${sums(total, 'debts', ['balance'])},
      ${sums(total, 'invoices', ['days_0_30', 'days_31_60', 'days_61_90', 'days_91_plus', 'undated'])},
      ${total('sum(days_31_60 + days_61_90 + days_91_plus)', 'invoices')} as over_30_days,
      ${total(DEBTORS, 'debts')} as customers, ${total('sum(unknown_invoices)', 'debts')} as unknowns
    from chosen group by grouping sets (${EACH_SITE}) ${BY_NAME}`,
  ],
  exceptions: [
    'exceptions',
    `select kind, currency, count(*),
      case when count(amount) = count(*) then sum(amount) else ${whole('sum(amount)', 'list_prices')} end as amount
    from chosen group by 1, 2 order by 3 desc, 1, 2`,
  ],
  daily_occupancy: [
    'occupancy_daily',
    `select day, ${whole(UNIT_OCCUPANCY, 'units')} as unit_occupancy_pct,
      min(record_begins) as record_begins
    from chosen where day between ${TODAY} - 365 and ${TODAY} group by 1 order by 1`,
  ],
  monthly_moves: [
    'moves_by_month',
    `select month, ${sums(whole, 'rentals', ['move_ins', 'move_outs', 'closing'])}
    from chosen where ${LAST_MONTHS} group by 1 order by 1`,
  ],
  monthly_mrr: [
    'mrr_movements',
    `select month, currency, ${sums(whole, 'rentals', ['opening', 'closing'])}, max(record_begins) as record_begins
    from chosen where ${LAST_MONTHS} group by 1, 2 order by 1, 2`,
  ],
  monthly_revenue: [
    'revenue_by_month',
    `select month, currency, ${sums(whole, 'invoices', ['invoiced'])},
      -- Not every vendor tells of payments.
      case when count(collected) = count(*) then ${whole('sum(collected)', 'invoices')} end as collected
    from chosen where ${LAST_MONTHS} group by 1, 2 order by 1, 2`,
  ],
}

const VIEWS = Object.values(PARTS).map(([view]) => view)
export const OVERVIEW_NEEDS = [...new Set(REPORTS.flatMap(({ name, needs }) => (VIEWS.includes(name) ? needs : [])))]

/** The two slowest parts come first, each on a connection of its own, and the rest follow as those become free. */
const SLOWEST: (keyof Overview)[] = ['exceptions', 'occupancy']

/** It stops as soon as its reader has left. */
export async function readOverview(
  sql: Sql,
  { connection = '', site = '' }: Scope,
  unread: NeededList[],
  signal: AbortSignal,
): Promise<Overview> {
  const parts = Object.keys(PARTS) as (keyof Overview)[]
  const overview: Record<string, unknown> = Object.fromEntries(parts.map((part) => [part, []]))
  const values = [connection, site, [...new Set(unread.map((list) => list.subject))].join()]
  const waiting = [...new Set([...SLOWEST, ...parts])].values()

  async function readWaiting(): Promise<void> {
    for (const part of waiting) {
      signal.throwIfAborted()
      const [view, select] = PARTS[part]
      const text = `with chosen as (
          select * from reports.${view} where $1::text in ('', connection_id) and $2::text in ('', site_id, site_name))
        select coalesce(json_agg(part), '[]') from (${select}) as part`
      for await (const { rows } of readOnlyQuery(sql, { text, values, small: true }, signal)) {
        overview[part] = JSON.parse(String(rows[0]?.[0]))
      }
    }
  }

  await Promise.all(SLOWEST.map(readWaiting))
  return overview as Overview
}
