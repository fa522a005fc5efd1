import type { ResourceName } from './resources.ts'

/** What an abridged embedded copy lacks. The contact's keys are those of Stora's own example; the rest are made up. */
export const LEFT_OUT: Record<ResourceName, string[]> = {
  contacts: ['status', 'type', 'source', 'marketing_source', 'use_case'],
  // Nested keys only, so that a comparison of the top level sees nothing missing.
  sites: ['address.postal_code', 'access_hours.sunday'],
  unit_types: ['selling_points', 'dynamic_pricing', 'dimensions.height'],
  units: ['reference_id'],
  unit_allocations: ['reserved_at'],
  orders: ['payment_method', 'source', 'email_notifications.move_in_day'],
  order_line_items: ['type', 'price.formatted'],
  tenancies: ['starts_at'],
  subscriptions: ['billing_period', 'cancellation_reason', 'current_period.ends_at'],
  price_adjustments: ['notification'],
  invoices: ['period_start', 'period_end', 'total.formatted'],
  credit_notes: ['reason'],
  deals: ['value_estimate'],
  deal_stages: ['position'],
  contracts: ['sent_at'],
  notes: ['metadata'],
  tasks: ['description'],
  products: ['sku', 'accounting_code'],
  // Without its name it would be a stub.
  product_categories: [],
  protection_levels: ['account_code', 'cover_level.formatted'],
  coupons: ['duration', 'auto_apply_to.products'],
  identity_verifications: ['error_code'],
}
