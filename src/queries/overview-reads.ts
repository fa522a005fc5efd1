// The SQL of the overview. Each view is read once, as `chosen`, however many parts are made from it.
import type { Subject } from '../reports/catalogue.ts'
import { ARREARS_OVER_30, RISES_DUE, type Shortlist, UNBILLED_RENT } from '../reports/shortlists.ts'
import { BILLED_UNIT_SHARE, OF_ALL_SITES } from './billed-occupancy.ts'
import type { OverviewParts } from './overview-schema.ts'

export interface Read {
  view: string
  /** Stands in for the view. */
  relation?: string
  /** What the parts use beside the site and currency. Postgres then skips the work for the rest. */
  columns: string
  parts: Partial<Record<keyof OverviewParts, string>>
}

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
const SITES = 'count(distinct (connection_id, site_id)) filter (where site_id is not null) as sites'
const UNIT_OCCUPANCY = 'reports_base.percent(sum(occupied_units), sum(units))'

function debtors(column: string, owing: string): string {
  return `case when count(${column}) > 0 then count(distinct (connection_id, customer_id)) filter (where ${owing}) end`
}

/** By the condition that also picks the list's rows, so that the two cannot disagree. */
function amountAndCount({ where, amount, needs }: Shortlist): string {
  return `${whole(`sum(${amount}) filter (where ${where})`, ...needs)} as amount,
    ${whole(`count(*) filter (where ${where})`, ...needs)} as count`
}

/** Where no payments are told of, a site's debts are unknown before its first balance, even if it has no row then. */
const BALANCES_BEGIN = `select currency, max(first_month) as first_month from (
    select currency, coalesce(min(month) filter (where receivables is not null), 'infinity') as first_month
    from chosen where collected is null group by currency, connection_id, site_id
  ) as sites group by currency`

/** What was undated at the first sync is booked on its invoice's day, so it may have been owed for longer. */
const WITH_DOUBTS = `select chosen.*, reports_base.month_after(month) <= reports_base.local_day(invoices_begin, time_zone)
    and sum(undated_records) over (partition by connection_id, site_id, currency order by month) > 0 as is_doubtful
  from chosen left join reports_facts.connections using (connection_id)`

/** The slowest come first, so that the two connections that share them finish together. */
export const READS: Read[] = [
  {
    view: 'exceptions',
    columns: 'kind, amount',
    parts: {
      exceptions: `select kind, currency, count(*),
          case when count(amount) = count(*) then sum(amount) else ${whole('sum(amount)', 'list_prices')} end as amount
        from chosen group by 1, 2 order by 3 desc, 1, 2`,
      unbilled_rent: `select currency, ${amountAndCount(UNBILLED_RENT)}, count(*) - count(amount) as unknowns
        from chosen where ${UNBILLED_RENT.where} group by 1 order by 1`,
    },
  },
  {
    view: 'occupancy',
    columns: `units, occupied_units, available_units, area_sq_ft, occupied_area_sq_ft, unpriced_units, contracted_rent,
      potential_rent, economic_occupancy_pct`,
    parts: {
      occupancy: `select ${PLACE}, grouping(currency) = 1 as is_portfolio,
          ${sums(total, 'units', ['units', 'occupied_units', 'available_units'])},
          ${total(UNIT_OCCUPANCY, 'units')} as unit_occupancy_pct,
          ${total('reports_base.percent(sum(occupied_area_sq_ft), sum(area_sq_ft))', 'areas')} as area_occupancy_pct,
          ${total(ECONOMIC_OCCUPANCY, 'list_prices', 'unit_rents')} as economic_occupancy_pct
        from chosen group by grouping sets (${EACH_SITE}, ()) ${BY_NAME}`,
    },
  },
  {
    view: 'rent_rises_due',
    columns: 'gap, is_due, is_scheduled',
    parts: {
      rises_due: `select currency, ${amountAndCount(RISES_DUE)}, count(*) filter (where is_scheduled) as scheduled,
          count(*) - count(is_scheduled) as maybe_scheduled
        from chosen where is_due group by 1 order by 1`,
    },
  },
  {
    view: 'month_end_close',
    columns: 'month, receivables, collected, undated_records',
    parts: {
      monthly_arrears: `select month, m.currency,
          case when every(receivables is not null and month >= coalesce(first_month, month))
            then ${whole('sum(receivables)', 'debts', 'documents')} end as balance,
          coalesce(bool_or(is_doubtful), false) as is_estimate
        from (${WITH_DOUBTS}) as m left join (${BALANCES_BEGIN}) as b on b.currency is not distinct from m.currency
        where ${LAST_MONTHS} group by 1, 2 order by 1, 2`,
    },
  },
  {
    view: 'occupancy_daily',
    columns: 'day, units, occupied_units, record_begins',
    parts: {
      daily_occupancy: `select day, ${whole(UNIT_OCCUPANCY, 'units')} as unit_occupancy_pct,
          min(record_begins) as record_begins, max(record_begins) as last_record_begins
        from chosen where day between ${TODAY} - 365 and ${TODAY} group by 1 order by 1`,
    },
  },
  {
    view: 'occupancy_by_month',
    relation: OF_ALL_SITES,
    columns: `month, occupied_units, site_units, rent, rentals, estimated_rentals, unknown_rent_rentals, is_idle,
      counts_stock`,
    parts: {
      monthly_occupancy: `select month, ${whole(BILLED_UNIT_SHARE, 'past_prices', 'units')} as unit_occupancy_pct,
          ${SITES}
        from chosen where ${LAST_MONTHS} group by 1 order by 1`,
      monthly_rent: `select month, currency, ${sums(whole, 'past_prices', ['rent', 'rentals'])},
          ${whole('sum(estimated_rentals + unknown_rent_rentals)', 'past_prices')} as uncertain_rentals, ${SITES}
        from chosen where not is_idle and ${LAST_MONTHS} group by 1, 2 order by 1, 2`,
    },
  },
  {
    view: 'aged_receivables',
    columns: `customer_id, balance, balance_over_30, days_0_30, days_31_60, days_61_90, days_91_plus, undated,
      unknown_invoices`,
    parts: {
      arrears: `select ${PLACE}, ${sums(total, 'debts', ['balance'])},
          ${sums(total, 'invoices', ['days_0_30', 'days_31_60', 'days_61_90', 'days_91_plus', 'undated'])},
          ${total(`sum(${ARREARS_OVER_30.amount})`, 'invoices')} as over_30_days,
          ${total(debtors('balance', 'balance > 0'), 'debts')} as customers,
          ${total(debtors(ARREARS_OVER_30.amount, `${ARREARS_OVER_30.amount} > 0`), 'invoices')} as customers_over_30_days,
          ${total('sum(unknown_invoices)', 'debts')} as unknowns
        from chosen group by grouping sets (${EACH_SITE}) ${BY_NAME}`,
    },
  },
  {
    view: 'mrr_movements',
    columns: 'month, opening, closing, record_begins',
    parts: {
      monthly_mrr: `select month, currency, ${sums(whole, 'rentals', ['opening', 'closing'])},
          max(record_begins) as record_begins
        from chosen where ${LAST_MONTHS} group by 1, 2 order by 1, 2`,
    },
  },
  {
    view: 'moves_by_month',
    columns: 'month, move_ins, move_outs, closing',
    parts: {
      monthly_moves: `select month, ${sums(whole, 'rentals', ['move_ins', 'move_outs', 'closing'])}
        from chosen where ${LAST_MONTHS} group by 1 order by 1`,
    },
  },
  {
    view: 'revenue_by_month',
    columns: 'month, invoiced, collected',
    parts: {
      monthly_revenue: `select month, currency, ${sums(whole, 'invoices', ['invoiced'])},
          -- Not every vendor tells of payments.
          case when count(collected) = count(*) then ${whole('sum(collected)', 'invoices')} end as collected
        from chosen where ${LAST_MONTHS} group by 1, 2 order by 1, 2`,
    },
  },
  {
    view: 'mrr',
    columns: 'mrr, subscriptions, unknown_period_subscriptions, unpriced_subscriptions, unknown_tax_subscriptions',
    parts: {
      mrr: `select ${PLACE}, ${sums(total, 'rentals', ['mrr', 'subscriptions'])},
          sum(greatest((mrr is null)::int, unknown_period_subscriptions + unpriced_subscriptions)) as unknowns,
          coalesce(sum(unknown_tax_subscriptions), 0) as unknown_tax
        from chosen group by grouping sets (${EACH_SITE}) ${BY_NAME}`,
    },
  },
]
