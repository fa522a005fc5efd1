import { sql } from 'drizzle-orm'
import { bigint, boolean, doublePrecision, index, integer, jsonb, primaryKey, text } from 'drizzle-orm/pg-core'
import { bytea, instant, stateSchema } from './common.ts'

export const events = stateSchema.table(
  'events',
  {
    connection_id: text().notNull(),
    id: text().notNull(),
    type: text().notNull(),
    received_at: instant().notNull().default(sql`clock_timestamp()`),
    status: text().notNull().default('received'),
    applied_at: instant(),
    attempts: integer().notNull().default(0),
    error: text(),
    body: bytea().notNull(),
    replayed_at: instant(),
  },
  (t) => [
    primaryKey({ columns: [t.connection_id, t.id] }),
    index().on(t.received_at),
    index().on(t.connection_id, t.received_at),
    index('events_unapplied_index').on(t.status, t.connection_id).where(sql`status in ('received', 'failed')`),
  ],
)

/**
 * What the rule of trust knows of each record. It is narrow and apart from the mirror, so that reading an unchanged
 * record rewrites no wide row. The `_ms` columns are epoch milliseconds, with fractions that a Date would lose.
 */
export const recordStates = stateSchema.table(
  'record_states',
  {
    connection_id: text().notNull(),
    resource: text().notNull(),
    id: text().notNull(),
    scope: text().notNull().default(''),
    parent_id: text(),
    hash: text(),
    deleted: boolean().notNull().default(false),
    /** What last vouched for the row: an event's payload or a read. Only release 0.1.0 wrote `partial`. */
    origin: text({ enum: ['payload', 'read', 'partial'] }),
    /** Null unless the row came from an embedded or abridged copy: then the keys which that copy did not vouch for. */
    unsure_keys: text().array(),
    /** On the vendor's clock: the row's `updated_at` if plausible, when it was last vouched for, and when first. */
    updated_ms: doublePrecision(),
    vendor_ms: doublePrecision(),
    since_ms: doublePrecision(),
    /** On our clock: when the row was last vouched for, when its version began, and when the API last showed it. */
    observed_ms: doublePrecision(),
    valid_from_ms: doublePrecision(),
    seen_ms: doublePrecision(),
    walk_ms: doublePrecision(),
    misfits: text(),
    /** Why Postgres would not take the record's latest version. */
    refused: text(),
    events: jsonb(),
    doubt: jsonb(),
    pending_since_ms: doublePrecision(),
    marked_ms: doublePrecision(),
    retry_ms: doublePrecision(),
    failures: integer().notNull().default(0),
    /** When to read it once more, since the last read may have trailed its events. */
    recheck_ms: doublePrecision(),
    /** When a part of it, seen in some other read, last made it pending. */
    queried_ms: doublePrecision(),
  },
  (t) => [
    primaryKey({ columns: [t.id, t.resource, t.connection_id] }),
    index('record_states_pending_index')
      .on(t.connection_id, t.resource, t.scope)
      .where(sql`pending_since_ms is not null`),
    index('record_states_misfit_index').on(t.connection_id, t.resource).where(sql`misfits is not null`),
    index('record_states_refused_index').on(t.connection_id, t.resource).where(sql`refused is not null`),
    index('record_states_recheck_index').on(t.connection_id, t.recheck_ms).where(sql`recheck_ms is not null`),
  ],
)

/** Superseded versions. The current one is in the mirror; the view `history` joins the two. */
export const pastVersions = stateSchema.table(
  'past_versions',
  {
    sequence: bigint({ mode: 'number' }).primaryKey().generatedAlwaysAsIdentity(),
    connection_id: text().notNull(),
    resource: text().notNull(),
    id: text().notNull(),
    valid_from: instant().notNull(),
    valid_to: instant().notNull(),
    deleted: boolean().notNull(),
    raw: jsonb().notNull(),
    /** When the vendor first showed it, on its own clock. It places events that come late. */
    vendor_ms: doublePrecision(),
  },
  (t) => [index().on(t.connection_id, t.resource, t.id, t.valid_from)],
)

/** People whose details must not be stored again, and their records. The empty id says that the list is complete. */
export const forgotten = stateSchema.table(
  'forgotten',
  {
    connection_id: text().notNull(),
    id: text().notNull(),
    person: boolean().notNull(),
    forgotten_at: instant().notNull().defaultNow(),
  },
  (t) => [primaryKey({ columns: [t.connection_id, t.id] })],
)
