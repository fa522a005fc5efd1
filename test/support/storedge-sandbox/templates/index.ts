import type { ResourceName } from '../resources.ts'
import { discountPlan, invoice, invoiceableItem, ledger } from './billing.ts'
import type { Template } from './draft.ts'
import { lead, tenant } from './people.ts'
import { unit, unitGroup, unitType } from './units.ts'

export const TEMPLATES: Record<ResourceName, Template> = {
  tenants: tenant,
  ledgers: ledger,
  units: unit,
  unit_types: unitType,
  unit_groups: unitGroup,
  leads: lead,
  discount_plans: discountPlan,
  invoiceable_items: invoiceableItem,
  invoices: invoice,
}
