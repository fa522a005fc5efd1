export const RESOURCE_NAMES = [
  'tenants',
  'ledgers',
  'units',
  'unit_types',
  'unit_groups',
  'leads',
  'discount_plans',
  'invoiceable_items',
  'invoices',
] as const

export type ResourceName = (typeof RESOURCE_NAMES)[number]

export function singular(resource: ResourceName): string {
  return resource.slice(0, -1)
}
