// What a report's columns are called, and what their values are, wherever a person reads them.
import { humanize } from '../support/display.ts'

export interface Column {
  name: string
  /** As Postgres names it. */
  type: string
}

const LABELS: Record<string, string> = {
  connection_id: 'Connection',
  days_0_30: '0–30 days',
  days_31_60: '31–60 days',
  days_61_90: '61–90 days',
  days_91_plus: '91+ days',
  balance_over_30: 'Over 30 days',
  site_area: 'Site area, sq ft',
  oldest_days: 'Oldest, days',
  average_stay_days: 'Average stay, days',
  median_stay_days: 'Median stay, days',
  area_sq_ft: 'Area, sq ft',
  occupied_area_sq_ft: 'Occupied area, sq ft',
  rate_variance_pct: 'Rate variance, %',
  move_ins: 'Move-ins',
  move_outs: 'Move-outs',
  amount: 'At stake',
  occupied_area: 'Occupied area, sq ft',
  average_area: 'Average area, sq ft',
  unit_pct: 'Unit occupancy',
  area_pct: 'Area occupancy',
  discount_pct: 'Discounts, %',
  is_due: 'Due',
  is_scheduled: 'Scheduled',
  scheduled_rise_pct: 'Scheduled rise, %',
}

const EXCEPTIONS: Record<string, string> = {
  order_not_completed: 'Order never completed',
  billed_without_unit: 'Billed, but no unit is let',
  under_billed: 'Holds more than is billed',
  occupied_without_subscription: 'Occupied, but not billed',
  overlocked_without_debt: 'Overlocked, but owes nothing',
  arrears_without_overlock: 'Long arrears, not overlocked',
  moved_out_still_allocated: 'Moved out, still allocated',
  unknown_value: 'Unknown or impossible value',
}

/** In the views, `numeric` is money unless its name gives another unit. */
const NOT_MONEY = /area(_sq_ft)?$|_days$|_units$/

export function columnLabel(name: string): string {
  return LABELS[name] ?? humanize(name.replace(/_(pct|name)$/, ''))
}

export function exceptionLabel(kind: string): string {
  return EXCEPTIONS[kind] ?? humanize(kind)
}

export function isNumeric({ type }: Column): boolean {
  return ['numeric', 'integer', 'bigint', 'double precision'].includes(type)
}

export function isMoney({ name, type }: Column): boolean {
  return type === 'numeric' && !name.endsWith('_pct') && !NOT_MONEY.test(name)
}
