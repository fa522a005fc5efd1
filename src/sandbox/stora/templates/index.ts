import type { ResourceName } from '../resources.ts'
import { type Fields, iso } from '../values.ts'
import { billing } from './billing.ts'
import type { Template } from './blank.ts'
import { catalogue } from './catalogue.ts'
import { office } from './office.ts'
import { rentals } from './rentals.ts'

/** Every documented field of each resource, apart from `id`, `created_at` and `updated_at`. */
export const TEMPLATES: Record<ResourceName, Template> = { ...catalogue, ...rentals, ...billing, ...office }

export function timestampsFor(resource: ResourceName, at: number): Fields {
  if (resource === 'product_categories' || resource === 'price_adjustments') return {}
  if (resource === 'invoices' || resource === 'credit_notes') return { created_at: iso(at) }
  return { created_at: iso(at), updated_at: iso(at) }
}
