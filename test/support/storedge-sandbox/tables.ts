import type { StoredgeOptions } from './options.ts'
import { RESOURCE_NAMES, type ResourceName } from './resources.ts'
import { idOf, type StoredgeRecord } from './values.ts'

/** A record with what storEDGE knows about it and does not show. */
export interface Row {
  record: StoredgeRecord
  facilityId: string
  /** For an invoice, the ledgers that list it. */
  ledgerIds: string[]
  createdAt: number
  changedAt: number
}

export type Tables = Record<ResourceName, Map<string, Row>>

export interface Data {
  tables: Tables
  options: StoredgeOptions
}

const EMBEDDED = { tenant: 'tenants', unit: 'units', unit_type: 'unit_types' } as const

// As far as the documented ledgers show their tenant.
const PARTIAL_TENANT = [
  'id',
  'account_number',
  'first_name',
  'last_name',
  'middle_initial',
  'email',
  'tax_exempt',
  'is_military',
  'is_business',
  'business_name',
  'last_sign_in_at',
  'title',
  'delinquent',
  'current_ledger_ids',
]

const ORDERS: Record<StoredgeOptions['order'], (rows: Row[]) => Row[]> = {
  oldest_first: (rows) => rows.sort((a, b) => a.createdAt - b.createdAt),
  newest_first: (rows) => ORDERS.oldest_first(rows).reverse(),
  changed_last: (rows) => rows.sort((a, b) => a.changedAt - b.changedAt),
}

export function createTables(): Tables {
  return Object.fromEntries(RESOURCE_NAMES.map((name) => [name, new Map()])) as Tables
}

export function belongsTo({ record, facilityId: home }: Row, facilityId: string): boolean {
  return Array.isArray(record.facility_ids) ? record.facility_ids.includes(facilityId) : home === facilityId
}

/** The rows of a list with no filter, in its order. */
export function listed({ tables, options }: Data, resource: ResourceName, facilityId?: string): Row[] {
  const rows = [...tables[resource].values()]
    .filter((row) => facilityId === undefined || belongsTo(row, facilityId))
    .filter((row) => options.listsDeleted || row.record.deleted !== true)
  return ORDERS[options.order](rows)
}

/** Embedded copies are made on each read, so they change while their parent's change time stands still. */
export function present(data: Data, row: Row): StoredgeRecord {
  const shown = { ...row.record }
  for (const [field, resource] of Object.entries(EMBEDDED)) {
    const related = data.tables[resource].get(idOf(shown[field]) ?? '')
    if (!related) continue
    const copy = present(data, related)
    const partial = resource === 'tenants' && data.options.embeddedTenant === 'partial'
    shown[field] = partial ? Object.fromEntries(PARTIAL_TENANT.map((name) => [name, copy[name]])) : copy
  }
  return shown
}
