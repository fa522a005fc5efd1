// The facts of subscriptions and rentals; see facts.ts. `owner_id` is the customer whose records are derived together,
// or empty where there is none. A span runs from `valid_from` up to `valid_to`, and an open end is infinity.
import { sql } from 'drizzle-orm'
import { boolean, date, index, integer, numeric, text, unique } from 'drizzle-orm/pg-core'
import { instant } from './common.ts'
import { factsSchema, siteIndex } from './facts.ts'

const owned = () => ({ connection_id: text().notNull(), owner_id: text().notNull(), site_id: text(), currency: text() })
const span = () => ({ valid_from: instant().notNull(), valid_to: instant().notNull() })

export const factSubscriptions = factsSchema.table(
  'subscriptions',
  {
    ...owned(),
    subscription_id: text().notNull(),
    rental_id: text(),
    customer_id: text(),
    status: text(),
    unknown_status: boolean().notNull(),
    billing_period: text(),
    starts_at: instant().notNull(),
    ends_at: instant().notNull(),
    /** Any day on which it renews. */
    renews_on: date().notNull(),
    /** Where the vendor tells us. */
    last_rise_on: date(),
    rise_exempt: boolean().notNull(),
    prices_exclude_tax: boolean().notNull(),
    oddity: text(),
  },
  (t) => [
    index().on(t.subscription_id),
    index().on(t.rental_id),
    index().on(t.owner_id),
    index('subscriptions_odd_index').on(t.connection_id).where(sql`oddity is not null`),
  ],
)

/** The lines of each version of a subscription, as the vendor states them. A version with none has one empty row. */
export const prices = factsSchema.table(
  'prices',
  {
    connection_id: text().notNull(),
    subscription_id: text().notNull(),
    ...span(),
    periods_per_year: integer(),
    kind: text({ enum: ['rent', 'protection', 'product'] }),
    item_id: text(),
    quantity: numeric(),
    currency: text(),
    price_minor: numeric(),
    area_sq_ft: numeric(),
  },
  (t) => [index().on(t.subscription_id), index().on(t.item_id)],
)

export const factRentals = factsSchema.table(
  'rentals',
  {
    ...owned(),
    rental_id: text().notNull(),
    customer_id: text(),
    starts_at: instant().notNull(),
    ends_at: instant().notNull(),
    stated_ends_at: instant(),
    first_seen_at: instant().notNull(),
    oddity: text(),
  },
  (t) => [
    index().on(t.rental_id),
    index().on(t.owner_id),
    index('rentals_odd_index').on(t.connection_id).where(sql`oddity is not null`),
  ],
)

/** What a subscription charges in a year, without tax, for each span of its life at one set of prices. */
export const charges = factsSchema.table(
  'charges',
  {
    ...owned(),
    subscription_id: text().notNull(),
    rental_id: text(),
    customer_id: text(),
    ...span(),
    status: text(),
    unknown_status: boolean().notNull(),
    billing_period: text(),
    periods_per_year: integer(),
    total_minor: numeric(),
    total_with_tax_minor: numeric(),
    rent_minor: numeric(),
    premium_minor: numeric(),
    units: numeric(),
    unpriced: boolean().notNull(),
    unknown_rent: boolean().notNull(),
    unknown_tax: boolean().notNull(),
    /** What makes its rent net, what makes the list price that it is compared with net, and where the first came from. */
    rent_tax_ratio: numeric(),
    list_tax_ratio: numeric(),
    tax_basis: text({ enum: ['subscription', 'site', 'unknown', 'excluded'] }).notNull(),
  },
  (t) => [index().on(t.owner_id), index().on(t.connection_id, t.valid_to)],
)

/** The rent in `charges`, for each kind of unit that it pays for. */
export const rentLines = factsSchema.table(
  'rent_lines',
  {
    ...owned(),
    subscription_id: text().notNull(),
    rental_id: text(),
    customer_id: text(),
    ...span(),
    item_id: text(),
    periods_per_year: integer(),
    units: numeric().notNull(),
    rent_minor: numeric(),
    list_tax_ratio: numeric(),
  },
  (t) => [index().on(t.owner_id), index().on(t.connection_id, t.valid_to)],
)

/** A subscription or rental that continues another, from the instant `at` by which both have happened. */
export const restarts = factsSchema.table(
  'restarts',
  {
    connection_id: text().notNull(),
    owner_id: text().notNull(),
    kind: text({ enum: ['subscription', 'rental'] }).notNull(),
    old_id: text().notNull(),
    new_id: text().notNull(),
    at: instant().notNull(),
  },
  (t) => [
    unique().on(t.old_id, t.kind, t.connection_id),
    unique().on(t.new_id, t.kind, t.connection_id),
    index().on(t.owner_id),
  ],
)

/** A step counts while the present is within its span. It stops counting when it proves to be part of a restart. */
export const mrrSteps = factsSchema.table(
  'mrr_steps',
  {
    ...owned(),
    ...span(),
    month: date().notNull(),
    kind: text({ enum: ['new', 'expansion', 'contraction', 'churn'] }).notNull(),
    yearly_minor: numeric().notNull(),
    unknown_tax: integer().notNull(),
  },
  (t) => [index().on(t.owner_id), index().on(t.connection_id)],
)

export const moves = factsSchema.table(
  'moves',
  {
    connection_id: text().notNull(),
    owner_id: text().notNull(),
    site_id: text(),
    ...span(),
    day: date().notNull(),
    month: date().notNull(),
    is_in: boolean().notNull(),
    units: numeric().notNull(),
    stay_days: integer(),
  },
  (t) => [index().on(t.owner_id), siteIndex('moves', t.connection_id)],
)

/** The stay that each rental belongs to. */
export const stays = factsSchema.table(
  'stays',
  {
    ...owned(),
    rental_id: text().notNull(),
    first_rental_id: text().notNull(),
    starts_at: instant().notNull(),
    ends_at: instant().notNull(),
  },
  (t) => [index().on(t.owner_id), index().on(t.rental_id)],
)

/** Each span of a rental's life on one set of terms. Rent and premium are for a year, and without tax. */
export const rentalPeriods = factsSchema.table(
  'rental_periods',
  {
    ...owned(),
    rental_id: text().notNull(),
    customer_id: text(),
    ...span(),
    first_day: date().notNull(),
    units: numeric(),
    area_sq_ft: numeric(),
    rent_minor: numeric(),
    premium_minor: numeric(),
    protected: boolean().notNull(),
    estimated: boolean().notNull(),
    unknown_rent: boolean().notNull(),
    tax_basis: text(),
    /** The rent before, where this period began with a change of price alone. */
    old_rent_minor: numeric(),
    since: date().notNull(),
    due_on: date(),
    stay_ends_at: instant().notNull(),
  },
  (t) => [
    index().on(t.owner_id),
    index().on(t.connection_id, t.valid_to),
    index('rental_periods_rise_index').on(t.connection_id).where(sql`old_rent_minor is not null`),
  ],
)

/** How each change of period or stay moved the totals, so that a running sum gives them at any instant. */
export const occupancySteps = factsSchema.table(
  'occupancy_steps',
  {
    ...owned(),
    cohort: date().notNull(),
    at: instant().notNull(),
    day: date().notNull(),
    month: date().notNull(),
    rentals: integer().notNull(),
    units: numeric().notNull(),
    area_sq_ft: numeric().notNull(),
    rent_minor: numeric().notNull(),
    premium_minor: numeric().notNull(),
    protected: integer().notNull(),
    estimated: integer().notNull(),
    unknown_rent: integer().notNull(),
    unknown_tax: integer().notNull(),
    unmeasured: integer().notNull(),
    stays: integer().notNull(),
    new_stays: integer().notNull(),
    new_protected: integer().notNull(),
  },
  (t) => [index().on(t.owner_id), siteIndex('occupancy_steps', t.connection_id)],
)
