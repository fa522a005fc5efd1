import { quoteName } from '../db/client.ts'
import type { Query } from './query.ts'

export interface Report {
  /** The view in schema `reports`. */
  name: string
  title: string
  summary: string
  /** The default ORDER BY. It tells all rows apart, so that pages neither repeat nor skip one. */
  order: string
  bySite: boolean
}

export interface ReportOptions {
  connection?: string
  /** A site's id or name. */
  site?: string
  sort?: { column: string; descending: boolean }
  limit?: number
  offset?: number
}

const SITE = 'site_name, connection_id, site_id, currency'

function bySite(name: string, title: string, summary: string, order: string): Report {
  return { name, title, summary, order, bySite: true }
}

export const REPORTS: Report[] = [
  bySite('occupancy', 'Occupancy', 'How full each site is, by units, area and rent', SITE),
  bySite(
    'occupancy_by_unit_type',
    'Occupancy by unit type',
    'How full each size is, and how its rents compare with the list price',
    `${SITE}, area_sq_ft / units, unit_type_name, unit_type_id`,
  ),
  bySite('occupancy_daily', 'Daily occupancy', 'Occupancy on each day since our record began', `day desc, ${SITE}`),
  bySite(
    'rent_roll',
    'Rent roll',
    'Every let unit, with its customer, rent and balance',
    `${SITE}, unit_name, unit_id`,
  ),
  bySite('mrr', 'MRR', 'Monthly recurring revenue of live subscriptions', SITE),
  bySite('mrr_movements', 'MRR movements', 'New, expansion, contraction and churn by month', `month desc, ${SITE}`),
  bySite(
    'aged_receivables',
    'Aged receivables',
    'Who owes what, and for how long',
    `balance desc, ${SITE}, customer_id`,
  ),
  bySite(
    'revenue_by_month',
    'Revenue by month',
    'Invoiced, credited, collected, tax and recognised revenue',
    `month desc, ${SITE}`,
  ),
  bySite('moves_by_month', 'Moves by month', 'Move-ins, move-outs, churn and length of stay', `month desc, ${SITE}`),
  bySite(
    'exceptions',
    'Exceptions',
    'What needs attention, and the money at stake',
    `amount desc nulls last, kind, ${SITE}, record_id, detail`,
  ),
  {
    name: 'sync_health',
    title: 'Sync health',
    summary: 'How fresh each resource is',
    order: 'connection_id, resource, scope',
    bySite: false,
  },
]

export function findReport(name: string): Report | undefined {
  return REPORTS.find((report) => report.name === name)
}

/** The statement for `readOnlyQuery`. `site` is ignored for a report that is not by site. */
export function reportQuery(report: Report, { connection, site, sort, limit, offset }: ReportOptions = {}): Query {
  const values: (string | number)[] = []
  const parameter = (value: string | number): string => `$${values.push(value)}`
  const conditions: string[] = []
  if (connection !== undefined) conditions.push(`connection_id = ${parameter(connection)}`)
  if (site !== undefined && report.bySite) conditions.push(`${parameter(site)}::text in (site_id, site_name)`)
  const first = sort ? `${quoteName(sort.column)} ${sort.descending ? 'desc' : 'asc'} nulls last, ` : ''
  const clauses = [
    `select * from reports.${report.name}`,
    conditions.length > 0 && `where ${conditions.join(' and ')}`,
    `order by ${first}${report.order}`,
    limit !== undefined && `limit ${parameter(limit)}`,
    offset !== undefined && `offset ${parameter(offset)}`,
  ]
  return {
    text: clauses.filter(Boolean).join(' '),
    values,
    small: limit !== undefined || report.order.includes('month'),
  }
}
