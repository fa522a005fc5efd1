import { quoteName } from '../db/client.ts'
import { BATCH_ROWS, type Query } from './query.ts'

/** What figures are about. views/0-basics/3-lists.sql gives each vendor's lists for each. */
export type Subject =
  | 'site_names'
  | 'customers'
  | 'unit_type_names'
  | 'unit_types'
  | 'units'
  | 'areas'
  | 'list_prices'
  | 'rentals'
  | 'allocations'
  | 'unit_rents'
  | 'past_prices'
  | 'debts'
  | 'invoices'
  | 'documents'
  | 'service'
  | 'orders'
  | 'taxes'
  | 'scheduled_rises'

const PERIODS = ['day', 'month', 'cohort'] as const
type Period = (typeof PERIODS)[number]

export interface Report {
  /** The view in schema `reports`. */
  name: string
  title: string
  summary: string
  /** The default ORDER BY. It tells all rows apart, so that pages neither repeat nor skip one. */
  order: string
  bySite: boolean
  /** The date column that `from` and `to` apply to. */
  period?: Period
  /** Every subject without which the report would lack a row or a value. */
  needs: Subject[]
}

export interface ReportOptions {
  connection?: string
  /** A site's id or name, spelt as it is stored. */
  site?: string
  /** The first and the last day, such as 2026-03-01. A month counts if any of its days does. */
  from?: string
  to?: string
  /** One of shortlists.ts, since `where` is SQL and must never be a user's text. */
  only?: { name: string; title: string; summary: string; where: string }
  sort?: { column: string; descending: boolean }
  limit?: number
  offset?: number
}

const SITE = 'site_name, connection_id, site_id, currency'
const BY_MONTH = `month desc, ${SITE}`
const UNIT_FIGURES: Subject[] = ['units', 'areas', 'list_prices', 'unit_rents', 'taxes']

function bySite(name: string, title: string, summary: string, order: string, needs: Subject[]): Report {
  const period = PERIODS.find((column) => order.startsWith(`${column} desc`))
  return { name, title, summary, order, bySite: true, period, needs: ['site_names', ...needs] }
}

/**
 * A new report names its subjects here, and guards its figures with `known_at` from views/0-basics/3-lists.sql.
 * test/report-needs.test.ts takes each list away to check both. terminal/importance.ts has the columns to show first.
 */
export const REPORTS: Report[] = [
  bySite('occupancy', 'Occupancy', 'How full each site is, by units, area and rent', SITE, UNIT_FIGURES),
  bySite(
    'occupancy_by_unit_type',
    'Occupancy by unit type',
    'How full each size is, and how its rents compare with the list price',
    `${SITE}, area_sq_ft / units, unit_type_name, unit_type_id`,
    [...UNIT_FIGURES, 'unit_type_names'],
  ),
  bySite('occupancy_daily', 'Daily occupancy', 'Occupancy on each day since our record began', `day desc, ${SITE}`, [
    'units',
    'areas',
  ]),
  bySite(
    'rent_roll',
    'Rent roll',
    'Every let unit, with its customer, rent and balance',
    `${SITE}, unit_name, unit_id`,
    [...UNIT_FIGURES, 'unit_type_names', 'allocations', 'customers', 'debts'],
  ),
  bySite('mrr', 'MRR', 'Monthly recurring revenue of live subscriptions', SITE, ['rentals', 'unit_types', 'taxes']),
  bySite('mrr_movements', 'MRR movements', 'New, expansion, contraction and churn by month', BY_MONTH, [
    'rentals',
    'taxes',
  ]),
  bySite(
    'aged_receivables',
    'Aged receivables',
    'Who owes what, and for how long',
    `balance desc nulls last, ${SITE}, customer_id`,
    ['debts', 'invoices', 'customers'],
  ),
  bySite(
    'revenue_by_month',
    'Revenue by month',
    'Invoiced, credited, collected, tax and recognised revenue',
    BY_MONTH,
    ['documents', 'service'],
  ),
  bySite('moves_by_month', 'Moves by month', 'Move-ins, move-outs, churn and length of stay', BY_MONTH, [
    'rentals',
    'unit_types',
  ]),
  bySite(
    'month_end_close',
    'Month-end close',
    'Billing, cash, receivables, deferred revenue and deposits, in months that stay closed',
    BY_MONTH,
    ['documents', 'service', 'rentals'],
  ),
  bySite(
    'occupancy_by_month',
    'Occupancy by month',
    'Units, area and rent at each month end, back to the first rental',
    BY_MONTH,
    ['past_prices', 'areas'],
  ),
  bySite(
    'rent_rises',
    'Rent rises',
    'Each change of rent, and whether the customer then left',
    `day desc, ${SITE}, rental_id, old_rent, new_rent`,
    ['past_prices', 'unit_types', 'customers'],
  ),
  bySite(
    'rent_rises_due',
    'Rent rises due',
    'Who pays less than the list price, and when their rent can rise',
    `is_due desc nulls last, is_scheduled is true, gap desc nulls last, ${SITE}, rental_id`,
    ['past_prices', 'unit_types', 'customers', 'taxes', 'scheduled_rises'],
  ),
  bySite('realised_rent', 'Realised rent', 'Rent earned after discounts, credits and bad debt', BY_MONTH, [
    'documents',
    'service',
    'past_prices',
    'unit_types',
  ]),
  bySite('protection', 'Protection', 'How many rentals have protection, and what it brings in', BY_MONTH, [
    'past_prices',
  ]),
  bySite('cohorts', 'Cohorts', "How long each month's new customers stay", `cohort desc, month, ${SITE}`, [
    'past_prices',
  ]),
  bySite(
    'daily_summary',
    'Daily summary',
    'Moves, units and area let, billed and collected on each day',
    `day desc, ${SITE}`,
    ['rentals', 'past_prices', 'unit_types', 'invoices'],
  ),
  bySite(
    'exceptions',
    'Exceptions',
    'What needs attention, and the money at stake',
    `amount desc nulls last, kind, ${SITE}, record_id, detail`,
    ['units', 'list_prices', 'allocations', 'unit_rents', 'debts', 'documents', 'orders', 'customers', 'taxes'],
  ),
  {
    name: 'sync_health',
    title: 'Sync health',
    summary: 'How fresh each resource is',
    order: 'connection_id, resource, scope',
    bySite: false,
    needs: [],
  },
]

export function findReport(name: string): Report | undefined {
  return REPORTS.find((report) => report.name === name)
}

/** The statement for `readOnlyQuery`. `site` is ignored for a report that is not by site. */
export function reportQuery(report: Report, options: ReportOptions = {}, relation = `reports.${report.name}`): Query {
  const { connection, site, from, to, sort, limit, offset } = options
  const values: (string | number)[] = []
  const parameter = (value: string | number): string => `$${values.push(value)}`
  const conditions: string[] = []
  if (connection !== undefined) conditions.push(`connection_id = ${parameter(connection)}`)
  if (site !== undefined && report.bySite) conditions.push(`${parameter(site)}::text in (site_id, site_name)`)
  if (options.only) conditions.push(`(${options.only.where})`)
  if (report.period) {
    const unit = report.period === 'day' ? 'day' : 'month'
    if (from) conditions.push(`${report.period} >= date_trunc('${unit}', ${parameter(from)}::text::timestamp)::date`)
    if (to) conditions.push(`${report.period} <= ${parameter(to)}::text::date`)
  }
  const first = sort ? `${quoteName(sort.column)} ${sort.descending ? 'desc' : 'asc'} nulls last, ` : ''
  const clauses = [
    `select * from ${relation}`,
    conditions.length > 0 && `where ${conditions.join(' and ')}`,
    `order by ${first}${report.order}`,
    limit !== undefined && `limit ${parameter(limit)}`,
    offset !== undefined && `offset ${parameter(offset)}`,
  ]
  return {
    text: clauses.filter(Boolean).join(' '),
    values,
    small: (limit !== undefined && limit <= 2 * BATCH_ROWS) || report.period === 'month',
  }
}
