import { withoutPaths, withSignedUrls } from '../../../src/sandbox/disguises.ts'
import { type LagOptions, ReplicatedRows } from '../../../src/sandbox/lag.ts'
import type { StoredgeOptions } from './options.ts'
import { RESOURCE_NAMES, type ResourceName } from './resources.ts'
import { type Fields, idOf, type StoredgeRecord } from './values.ts'

/** A record with what storEDGE knows about it and does not show. Replace it to change it: reads may trail. */
export interface Row {
  record: StoredgeRecord
  facilityId: string
  /** For an invoice, the ledgers that list it. */
  ledgerIds: string[]
  createdAt: number
  changedAt: number
}

export type Tables = Record<ResourceName, ReplicatedRows<Row>>

export interface Data {
  tables: Record<ResourceName, Map<string, Row>>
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

const LEFT_OUT_OF_UNIT = ['door_type', 'access_type', 'standard_rate', 'unit_type.internal_account_code']

const ORDERS: Record<StoredgeOptions['order'], (rows: Row[]) => Row[]> = {
  oldest_first: (rows) => rows.sort((a, b) => a.createdAt - b.createdAt),
  newest_first: (rows) => ORDERS.oldest_first(rows).reverse(),
  changed_last: (rows) => rows.sort((a, b) => a.changedAt - b.changedAt),
}

export function createTables(lag: LagOptions): Tables {
  return Object.fromEntries(RESOURCE_NAMES.map((name) => [name, new ReplicatedRows(lag)])) as Tables
}

/** The data as reads see it now, which is behind the present under `readLagMs` or `newRecordDelayMs`. */
export function readable(tables: Tables, options: StoredgeOptions): Data {
  const entries = RESOURCE_NAMES.map((name) => [name, tables[name].readable()])
  return { tables: Object.fromEntries(entries), options }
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
    shown[field] = asEmbedded(data.options, resource, present(data, related))
  }
  return shown
}

function asEmbedded(options: StoredgeOptions, resource: ResourceName, copy: StoredgeRecord): Fields {
  if (resource === 'tenants' && options.embeddedTenant === 'partial')
    return Object.fromEntries(PARTIAL_TENANT.map((name) => [name, copy[name]]))
  return resource === 'units' && options.embeddedUnit === 'partial' ? withoutPaths(copy, LEFT_OUT_OF_UNIT) : copy
}

/** A row as it goes out in an answer. */
export function served(data: Data, row: Row): StoredgeRecord {
  return data.options.signedUrls ? withSignedUrls(present(data, row)) : present(data, row)
}
