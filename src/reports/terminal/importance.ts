// Which of a report's columns matter most where there is no room for all.
import type { Report } from '../catalogue.ts'
import type { Column } from '../columns.ts'
import type { TableColumn, Worth } from './fit.ts'

/** Wherever a report has these, they say what a row is about. */
const KEYS = [
  'connection_id',
  'site_name',
  'currency',
  'cohort',
  'month',
  'day',
  'resource',
  'scope',
  'kind',
  'unit_name',
  'customer_name',
]

/** The most important first. For a report that is not listed, the view's order counts. */
const FIGURES: Record<string, string> = {
  occupancy: 'unit_occupancy_pct units occupied_units contracted_rent area_occupancy_pct economic_occupancy_pct revpaf',
  occupancy_by_unit_type: 'unit_occupancy_pct units average_rent list_price occupied_units rate_variance_pct',
  occupancy_daily: 'unit_occupancy_pct occupied_units units area_occupancy_pct',
  rent_roll: 'monthly_rent balance move_in status unit_type_name list_price move_out',
  mrr: 'mrr subscriptions rent_mrr other_mrr mrr_with_tax',
  mrr_movements: 'closing new churn expansion contraction opening',
  aged_receivables: 'balance days_91_plus days_61_90 days_31_60 days_0_30 oldest_days phone',
  revenue_by_month: 'invoiced collected recognised credited tax',
  moves_by_month: 'closing move_ins move_outs net churn_pct opening',
  month_end_close: 'billed collected receivables recognised deferred tax deposits_held credited written_off',
  occupancy_by_month: 'unit_pct occupied_units rent area_pct rent_per_sq_ft',
  rent_rises: 'new_rent old_rent rise_pct left_within_90_days',
  rent_rises_due: 'gap is_scheduled due_on is_due rent list_price scheduled_on',
  realised_rent: 'realised_rent gross_rent discounts bad_debt credits realised_per_sq_ft',
  protection: 'penetration_pct protected rentals premium',
  cohorts: 'retention_pct remaining started rent',
  daily_summary: 'billed collected move_ins move_outs occupied_units occupied_area',
  exceptions: 'amount detail',
  sync_health: 'state last_success_at records pending detail worst_case_staleness',
}

/** These count what a row's figures leave out or estimate, so a reader is told when one is out of sight. */
export const CAVEAT = /^(unknown_|unpriced_|unmeasured_|undated|estimated_)/

export function keysOf(columns: Column[]): string[] {
  const names = columns.map(({ name }) => name)
  // A unit's type describes it. Only without the unit is the type what the row is about.
  const keys = names.includes('unit_name') ? KEYS : [...KEYS, 'unit_type_name']
  return keys.filter((key) => names.includes(key))
}

export type Importance = Pick<TableColumn, 'worth' | 'rank'>

export const ESSENTIAL: Importance = { worth: 'essential', rank: 0 }

const WORTH_BY_RANK: Worth[] = ['essential', 'important', 'important']

export function importanceOf(report: Report, columns: Column[], name: string): Importance {
  const keys = keysOf(columns)
  if (keys.includes(name)) return ESSENTIAL
  const others = columns.map((column) => column.name).filter((each) => !keys.includes(each) && !each.endsWith('_id'))
  const figures = FIGURES[report.name]?.split(' ') ?? others
  const rank = figures.indexOf(name)
  if (rank >= 0) return { worth: WORTH_BY_RANK[rank] ?? 'useful', rank }
  return { worth: 'extra', rank: figures.length + Number(name.endsWith('_id')) }
}
