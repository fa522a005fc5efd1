import type { LagOptions } from '../lag.ts'
import type { RateLimit } from '../rate-limit.ts'
import type { ResourceName } from './resources.ts'

export type TimePrecision = 'seconds' | 'milliseconds'

/** One switch for each point that Stora's documents leave open. All but `port` and `seed` may change mid-run. */
export interface StoraOptions extends LagOptions {
  port: number
  /** Decides record ids and the choices of business actions. Two operators need two seeds. */
  seed: number
  logCalls: boolean
  rateLimit: RateLimit | null
  retryAfterHeader: boolean
  /** How long a 429 that a test injects asks the client to wait. */
  throttleMs: number
  clockSkewSeconds: number
  /** What the static token holds and the OAuth client may ask for. */
  scopes: string[] | 'all'
  tokenInfoForStatic: boolean
  /** The name of each list's inclusive changed-since parameter. */
  timeFilter: Partial<Record<ResourceName | '*', 'updated_since' | 'updated_after' | null>>
  /** Also governs an unsupported `sort_by` or `sort_direction`. */
  unknownParams: 'ignore' | 'reject'
  sortByUpdated: ResourceName[] | 'all'
  tieOrder: 'stable' | 'shuffled'
  /** A larger `limit` is lowered to this without complaint, as long as it is within the documented 100. */
  maxPageSize: number
  invoiceUpdatedAt: boolean
  draftCreatedAtNull: boolean
  /** Whether invoices and credit notes can be read singly. */
  invoiceShow: boolean
  expandable: 'all' | 'confirmed'
  /** Lists and webhook bodies silently cut `line_items` to this many. */
  embedLimit: number | null
  /** Whether a change to nothing but lines, prices, allocations or counts moves the parent's change time. */
  parentTouchedByChildren: boolean
  keepEndedAllocations: boolean
  /** Whether a price holds its VAT, or has it added. These four govern the records that are made from then on. */
  pricesIncludeTax: boolean
  /** Whether a renewal's invoice shows the period just ended, as Stripe's do. */
  periodsLookBack: boolean
  /** Whether an invoice that is marked paid by hand has its `amount_paid` filled. */
  cashShowsPaid: boolean
  cancellationEndsOn: 'both' | 'subscription' | 'tenancy' | 'neither'
  /** Whether an invoice's `amount_due` is shown less what has been paid. */
  dueIsNet: boolean
  /** What `site_scoped=true` does to the list of protection levels, which without it holds no site's own. */
  siteScoped: 'replaces' | 'adds' | 'unknown'
  /** One of the gateway's answers, to be given to every request with `site_scoped`. */
  siteScopedRefusal: string | null
  /** Whether a site's own protection level can be read singly. */
  siteLevelShow: boolean
  /** Whether price adjustments are listed only for a `subscription_id`. */
  adjustmentsNeedSubscription: boolean
  /** The answer to a `subscription_id` that names no subscription. */
  unknownSubscription: 'listed' | 'resource_not_found' | 'invalid_url_param'
  /** Lists that always give one of the gateway's answers. */
  brokenLists: Partial<Record<ResourceName, string>>
  overlockSpelling: 'overlocked' | 'overlock'
  webhookRelations: 'stubs' | 'expanded'
  /** For expansions and expanded events alike. */
  embeddedCopies: 'whole' | 'abridged'
  /** Milliseconds add a fraction within the same second to each timestamp. The store keeps whole seconds. */
  eventTimePrecision: TimePrecision
  readTimePrecision: TimePrecision
  /** Whether the URL of an image or document gets a fresh signature in each read and event. */
  signedUrls: boolean
  /** Whether `<singular>.deleted` events exist. */
  deleteEvents: boolean
  extraEventTypes: string[]
  refusedEventTypes: string[]
  retryDelaysMs: number[]
  openapi: boolean
  /** Lets an endpoint use plain http, on loopback only. */
  allowHttpEndpoints: boolean
  endpointDelete: 'works' | 'missing' | 'conflict'
  /** Whether PATCH can change an endpoint's `status`. */
  endpointReenable: boolean
}

export function defaultOptions(): StoraOptions {
  return {
    port: 0,
    seed: 1,
    logCalls: true,
    rateLimit: { perSecond: 10, perMinute: 60 },
    retryAfterHeader: false,
    throttleMs: 1,
    clockSkewSeconds: 0,
    scopes: 'all',
    tokenInfoForStatic: false,
    timeFilter: { contacts: 'updated_after' },
    unknownParams: 'ignore',
    sortByUpdated: ['contacts', 'deal_stages', 'notes', 'identity_verifications'],
    tieOrder: 'stable',
    maxPageSize: 100,
    invoiceUpdatedAt: false,
    draftCreatedAtNull: false,
    invoiceShow: true,
    expandable: 'all',
    embedLimit: null,
    parentTouchedByChildren: false,
    keepEndedAllocations: false,
    pricesIncludeTax: true,
    periodsLookBack: false,
    cashShowsPaid: false,
    cancellationEndsOn: 'both',
    dueIsNet: false,
    siteScoped: 'replaces',
    siteScopedRefusal: null,
    siteLevelShow: true,
    adjustmentsNeedSubscription: false,
    unknownSubscription: 'listed',
    brokenLists: {},
    overlockSpelling: 'overlocked',
    webhookRelations: 'stubs',
    embeddedCopies: 'whole',
    eventTimePrecision: 'seconds',
    readTimePrecision: 'seconds',
    signedUrls: false,
    readLagMs: 0,
    newRecordDelayMs: 0,
    deleteEvents: false,
    extraEventTypes: [],
    refusedEventTypes: [],
    // Stora documents six retries; the last three delays are a guess.
    retryDelaysMs: [1, 5, 30, 120, 360, 720].map((minutes) => minutes * 60_000),
    openapi: true,
    allowHttpEndpoints: true,
    endpointDelete: 'works',
    endpointReenable: false,
  }
}

/** The vendor's clock, in epoch milliseconds. */
export function vendorTime(options: StoraOptions): number {
  return Date.now() + options.clockSkewSeconds * 1000
}
