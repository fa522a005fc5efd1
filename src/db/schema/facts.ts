// What the reports add up. Every row is derived from the mirror by the SQL in src/reports/views, which gives the
// columns in this order. Money is in minor units, and no row depends on the time at which it was derived.
import { sql } from 'drizzle-orm'
import {
  boolean,
  date,
  type ExtraConfigColumn,
  type IndexBuilder,
  index,
  integer,
  numeric,
  pgSchema,
  text,
  unique,
} from 'drizzle-orm/pg-core'
import { instant } from './common.ts'

export const factsSchema = pgSchema('reports_facts')

/** Finds one site's rows, and as well those that have no site. */
export function siteIndex(table: string, connection: ExtraConfigColumn): IndexBuilder {
  return index(`${table}_site_index`).on(connection, sql`coalesce(site_id, '')`)
}

/** Records whose facts are out of date. Triggers fill it. The resource `*` asks for all to be derived anew. */
export const stale = factsSchema.table(
  'stale',
  {
    connection_id: text().notNull(),
    resource: text().notNull(),
    id: text().notNull(),
    since: instant().notNull().default(sql`clock_timestamp()`),
  },
  (t) => [index().on(t.connection_id, t.since)],
)

/** What the facts of many records depend on at once. */
export const factConnections = factsSchema.table('connections', {
  connection_id: text().primaryKey(),
  source: text().notNull(),
  time_zone: text().notNull(),
  invoices_begin: instant(),
  prices_begin: instant(),
  protection_codes: text().array().notNull(),
  product_codes: text().array().notNull(),
  unit_types_digest: text(),
})

export const factInvoices = factsSchema.table(
  'invoices',
  {
    connection_id: text().notNull(),
    invoice_id: text().notNull(),
    owner_id: text().notNull(),
    site_id: text(),
    currency: text(),
    customer_id: text(),
    subscription_id: text(),
    state: text({ enum: ['open', 'paid', 'void', 'uncollectible', 'issued', 'unknown'] }).notNull(),
    issued_at: instant(),
    issued_day: date(),
    service_starts_at: instant(),
    first_day: date(),
    end_day: date(),
    total_minor: numeric(),
    tax_minor: numeric(),
    deposit_minor: numeric(),
    rent_minor: numeric(),
    discount_minor: numeric(),
    paid_minor: numeric(),
    paid_day: date(),
    unpaid_minor: numeric(),
    /** What its undiscounted, unprorated lines show of the subscription's prices. */
    rent_price_minor: numeric(),
    rent_quantity: numeric(),
    protection_price_minor: numeric(),
    rent_tax_ratio: numeric(),
    protection_tax_ratio: numeric(),
    product_tax_ratio: numeric(),
    /** Its discount was made net with a ratio from other invoices. */
    borrows_tax_ratio: boolean().notNull(),
    oddity: text(),
  },
  (t) => [
    index().on(t.invoice_id),
    index().on(t.subscription_id),
    index('invoices_owed_or_deposited_index')
      .on(t.owner_id)
      .where(sql`state in ('open', 'unknown') or deposit_minor <> 0`),
    index('invoices_borrowing_index').on(t.site_id).where(sql`borrows_tax_ratio`),
    index('invoices_odd_index').on(t.connection_id).where(sql`oddity is not null`),
  ],
)

/** The journal: each thing that happened to an invoice, on the day on which it happened. */
export const entries = factsSchema.table(
  'entries',
  {
    connection_id: text().notNull(),
    invoice_id: text().notNull(),
    site_id: text(),
    currency: text(),
    invoice_state: text(),
    kind: text({
      enum: ['billed', 'voided', 'credited', 'refunded', 'collected', 'written_off', 'from_account_credit', 'unknown'],
    }).notNull(),
    day: date().notNull(),
    undated: boolean().notNull(),
    amount_minor: numeric(),
    /** These are signed by their effect on sales, so a void's and a credit's are negative. */
    tax_minor: numeric(),
    deposit_minor: numeric(),
    net_minor: numeric(),
    rent_minor: numeric(),
    discount_minor: numeric(),
    first_day: date(),
    end_day: date(),
    credit_note_id: text(),
    /** False for both entries of a credit note that was later voided. */
    stands: boolean(),
    oddity: text(),
  },
  (t) => [
    index().on(t.invoice_id),
    index('entries_service_index').on(t.connection_id, t.end_day).where(sql`end_day is not null`),
    index('entries_credit_note_index').on(t.credit_note_id).where(sql`credit_note_id is not null`),
    index('entries_odd_index').on(t.connection_id).where(sql`oddity is not null`),
  ],
)

/** The sums of `invoices` and `entries`. A sum of nothing has no row. */
export const monthlyAmounts = factsSchema.table(
  'monthly_amounts',
  {
    connection_id: text().notNull(),
    site_id: text(),
    currency: text(),
    month: date(),
    measure: text().notNull(),
    amount: numeric().notNull(),
  },
  (t) => [
    unique('monthly_amounts_key').on(t.connection_id, t.site_id, t.currency, t.month, t.measure).nullsNotDistinct(),
    index('monthly_amounts_empty_index').on(t.connection_id).where(sql`amount = 0`),
  ],
)

/** What `entries` bill and collect on each day. A day on which they come to nothing has no row. */
export const dailyAmounts = factsSchema.table(
  'daily_amounts',
  {
    connection_id: text().notNull(),
    site_id: text(),
    currency: text(),
    day: date().notNull(),
    billed_minor: numeric().notNull(),
    collected_minor: numeric().notNull(),
    undated_payments: integer().notNull(),
  },
  (t) => [
    unique('daily_amounts_key').on(t.connection_id, t.site_id, t.currency, t.day).nullsNotDistinct(),
    siteIndex('daily_amounts', t.connection_id),
    index('daily_amounts_empty_index')
      .on(t.connection_id)
      .where(sql`billed_minor = 0 and collected_minor = 0 and undated_payments = 0`),
  ],
)

/** The ratio on each subscription's latest invoice line of each kind. */
export const taxes = factsSchema.table(
  'taxes',
  {
    connection_id: text().notNull(),
    subscription_id: text().notNull(),
    site_id: text(),
    is_ongoing: boolean().notNull(),
    kind: text().notNull(),
    tax_ratio: numeric().notNull(),
  },
  (t) => [index().on(t.subscription_id), index().on(t.site_id)],
)

export const siteTaxes = factsSchema.table(
  'site_taxes',
  {
    connection_id: text().notNull(),
    site_id: text().notNull(),
    kind: text().notNull(),
    tax_ratio: numeric().notNull(),
  },
  (t) => [unique().on(t.connection_id, t.site_id, t.kind)],
)

export const debts = factsSchema.table(
  'debts',
  {
    connection_id: text().notNull(),
    owner_id: text().notNull(),
    site_id: text(),
    currency: text(),
    customer_id: text(),
    rental_id: text(),
    /** An `offset` is a credit, or the part of a debt that the customer's credit on another rental cancels. */
    kind: text({ enum: ['owed', 'offset', 'unknown'] }).notNull(),
    due_day: date(),
    balance_minor: numeric(),
    valid_from: instant().notNull(),
    valid_to: instant().notNull(),
  },
  (t) => [index().on(t.owner_id), index().on(t.customer_id), index().on(t.connection_id)],
)

/** Changes in the balances that belong to a customer, and not to one invoice. */
export const balanceSteps = factsSchema.table(
  'balance_steps',
  {
    connection_id: text().notNull(),
    owner_id: text().notNull(),
    site_id: text(),
    currency: text(),
    at: instant().notNull(),
    month: date().notNull(),
    measure: text({ enum: ['ledger_receivables', 'deposits_of_leavers'] }).notNull(),
    amount: numeric().notNull(),
  },
  (t) => [index().on(t.owner_id), index().on(t.connection_id)],
)

/** A unit's row holds from `valid_from` up to `valid_to`, since who has it may follow from rentals' dates. */
export const factUnits = factsSchema.table(
  'units',
  {
    connection_id: text().notNull(),
    unit_id: text().notNull(),
    site_id: text(),
    unit_name: text(),
    unit_type_id: text(),
    unit_type_name: text(),
    /** What a rent line names to pay for it: its type, or the unit itself. */
    item_id: text(),
    status: text(),
    state: text().notNull(),
    area_sq_ft: numeric(),
    currency: text(),
    yearly_list_minor: numeric(),
    prices_exclude_tax: boolean().notNull(),
    shows_overlock: boolean().notNull(),
    valid_from: instant().notNull(),
    valid_to: instant().notNull(),
    rental_id: text(),
    customer_id: text(),
    move_in: date(),
    move_out: date(),
    /** The rental's own end, as opposed to one taken from its subscription. */
    stated_ends_at: instant(),
  },
  (t) => [index().on(t.unit_id), index().on(t.rental_id), index().on(t.customer_id), index().on(t.connection_id)],
)

/** Each version of a unit adds itself on its first day, and takes itself away on its last. */
export const stockSteps = factsSchema.table(
  'stock_steps',
  {
    connection_id: text().notNull(),
    unit_id: text().notNull(),
    site_id: text(),
    at: instant().notNull(),
    day: date().notNull(),
    units: integer().notNull(),
    occupied_units: integer().notNull(),
    unknown_status_units: integer().notNull(),
    area: numeric(),
    occupied_area: numeric(),
  },
  (t) => [index().on(t.unit_id), index().on(t.connection_id)],
)
