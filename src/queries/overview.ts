import type { Sql } from '../db/client.ts'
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

/** Each part's view, and what to select from `chosen`: its rows for the connection and site. */
const PARTS: Record<keyof Overview, [view: string, select: string]> = {
  occupancy: [
    'occupancy',
    `select ${PLACE}, grouping(currency) = 1 as is_portfolio,
      sum(units) as units, sum(occupied_units) as occupied_units, sum(available_units) as available_units,
      reports_base.percent(sum(occupied_units), sum(units)) as unit_occupancy_pct,
      reports_base.percent(sum(occupied_area_sq_ft), sum(area_sq_ft)) as area_occupancy_pct,
      case when grouping(currency) = 0 then reports_base.percent(
        -- The rent of units with no list price is on neither side of this ratio.
        sum(case when unpriced_units = 0 then contracted_rent else economic_occupancy_pct * potential_rent / 100 end)
          filter (where economic_occupancy_pct is not null),
        sum(potential_rent) filter (where economic_occupancy_pct is not null)) end as economic_occupancy_pct
    from chosen group by grouping sets (${EACH_SITE}, ()) ${BY_NAME}`,
  ],
  mrr: [
    'mrr',
    `select ${PLACE}, sum(mrr) as mrr, sum(subscriptions) as subscriptions,
      sum(greatest((mrr is null)::int, unknown_period_subscriptions + unpriced_subscriptions)) as unknowns
    from chosen group by grouping sets (${EACH_SITE}) ${BY_NAME}`,
  ],
  arrears: [
    'aged_receivables',
    `select ${PLACE}, sum(balance) as balance, sum(days_0_30) as days_0_30, sum(days_31_60) as days_31_60,
      sum(days_61_90) as days_61_90, sum(days_91_plus) as days_91_plus, sum(undated) as undated,
      sum(days_31_60 + days_61_90 + days_91_plus) as over_30_days,
      count(distinct (connection_id, customer_id)) filter (where balance > 0) as customers,
      coalesce(sum(unknown_invoices), 0) as unknowns
    from chosen group by grouping sets (${EACH_SITE}) ${BY_NAME}`,
  ],
  exceptions: [
    'exceptions',
    'select kind, currency, count(*), sum(amount) as amount from chosen group by 1, 2 order by 3 desc, 1, 2',
  ],
  daily_occupancy: [
    'occupancy_daily',
    `select day, reports_base.percent(sum(occupied_units), sum(units)) as unit_occupancy_pct,
      min(record_begins) as record_begins
    from chosen where day between ${TODAY} - 365 and ${TODAY} group by 1 order by 1`,
  ],
  monthly_moves: [
    'moves_by_month',
    `select month, sum(move_ins) as move_ins, sum(move_outs) as move_outs, sum(closing) as closing
    from chosen where ${LAST_MONTHS} group by 1 order by 1`,
  ],
  monthly_mrr: [
    'mrr_movements',
    `select month, currency, sum(opening) as opening, sum(closing) as closing, max(record_begins) as record_begins
    from chosen where ${LAST_MONTHS} group by 1, 2 order by 1, 2`,
  ],
  monthly_revenue: [
    'revenue_by_month',
    `select month, currency, sum(invoiced) as invoiced, sum(collected) as collected
    from chosen where ${LAST_MONTHS} group by 1, 2 order by 1, 2`,
  ],
}

/** One query at a time, so that a page takes one connection and stops as soon as its reader has left. */
export async function readOverview(
  sql: Sql,
  { connection = '', site = '' }: Scope,
  signal: AbortSignal,
): Promise<Overview> {
  const overview: Record<string, unknown> = {}
  for (const [part, [view, select]] of Object.entries(PARTS)) {
    signal.throwIfAborted()
    // Materialized for the reason given in reportQuery.
    const text = `with report as materialized (select * from reports.${view}),
      chosen as (select * from report where $1::text in ('', connection_id) and $2::text in ('', site_id, site_name))
      select coalesce(json_agg(part), '[]') from (${select}) as part`
    for await (const { rows } of readOnlyQuery(sql, { text, values: [connection, site], small: true }, signal)) {
      overview[part] = JSON.parse(String(rows[0]?.[0]))
    }
  }
  return overview as Overview
}
