import type { LagOptions } from '../../../src/sandbox/lag.ts'
import type { RateLimit } from '../../../src/sandbox/rate-limit.ts'
import type { ResourceName } from './resources.ts'

/** One switch for each point that storEDGE's documents leave open. All but the first three may change mid-run. */
export interface StoredgeOptions extends LagOptions {
  port: number
  /** Decides the credentials and all ids. Two companies need two seeds. */
  seed: number
  facilities: number
  logCalls: boolean
  rateLimit: RateLimit | null
  clockSkewSeconds: number
  /** How far `oauth_timestamp` may lie from the skewed clock. */
  timestampToleranceSeconds: number | null
  dateHeader: boolean
  /** A larger `per_page` is lowered to this without complaint. */
  maxPageSize: number
  /** `changed_last` sorts by change time, so an edit moves a row to the end. */
  order: 'oldest_first' | 'newest_first' | 'changed_last'
  updatedSince: 'inclusive' | 'exclusive' | 'ignored'
  /** When off, `only_ids` is ignored. */
  onlyIds: boolean
  /** Whether lists hold `deleted: true` rows. A single read always shows them. */
  listsDeleted: boolean
  embeddedTenant: 'partial' | 'whole'
  embeddedUnit: 'partial' | 'whole'
  /** Whether the URL of an image or document gets a fresh signature in each read. */
  signedUrls: boolean
  /** Whether a change to nothing but `current_account_balance` moves the ledger's change time. */
  balanceTouchesLedger: boolean
  invoiceTouchesLedger: boolean
  /** Whether a tenant's or unit's change time moves when a ledger alters its occupancy or delinquency fields. */
  ledgerTouchesTenantAndUnit: boolean
  /** For any other resource the path does not exist, which looks exactly like a missing record. */
  singleReads: ResourceName[] | 'all'
  /** When off, a ledger's invoices all come at once, whatever `page` says, and without `meta.pagination`. */
  invoicePaging: boolean
  /** Whether a ledger's invoice list obeys `updatedSince` or ignores the parameter. */
  invoiceUpdatedSince: boolean
  /** The key around the answer of `/info`. */
  infoWrapper: string
}

export function defaultOptions(): StoredgeOptions {
  return {
    port: 0,
    seed: 1,
    facilities: 2,
    logCalls: true,
    rateLimit: null,
    clockSkewSeconds: 0,
    timestampToleranceSeconds: null,
    dateHeader: true,
    maxPageSize: 100,
    order: 'oldest_first',
    updatedSince: 'inclusive',
    onlyIds: true,
    listsDeleted: false,
    embeddedTenant: 'partial',
    embeddedUnit: 'whole',
    signedUrls: false,
    readLagMs: 0,
    newRecordDelayMs: 0,
    balanceTouchesLedger: false,
    invoiceTouchesLedger: false,
    ledgerTouchesTenantAndUnit: false,
    // No document shows a single read of a ledger or of an invoiceable item.
    singleReads: ['tenants', 'units', 'unit_types', 'unit_groups', 'leads', 'discount_plans', 'invoices'],
    invoicePaging: true,
    invoiceUpdatedSince: true,
    infoWrapper: 'facility',
  }
}

/** The vendor's clock, in epoch milliseconds. */
export function vendorTime(options: StoredgeOptions): number {
  return Date.now() + options.clockSkewSeconds * 1000
}
