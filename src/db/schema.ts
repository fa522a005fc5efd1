import { sql } from 'drizzle-orm'
import {
  bigint,
  boolean,
  customType,
  doublePrecision,
  index,
  integer,
  jsonb,
  type PgTimestampBuilderInitial,
  pgSchema,
  primaryKey,
  text,
  timestamp,
  uniqueIndex,
  uuid,
} from 'drizzle-orm/pg-core'

const bytea = customType<{ data: Buffer }>({ dataType: () => 'bytea' })
const instant = (): PgTimestampBuilderInitial<''> => timestamp({ withTimezone: true })

export const stateSchema = pgSchema('unitmirror')

export const connections = stateSchema.table('connections', {
  id: text().primaryKey(),
  source: text().notNull(),
  /** False for a connection that the environment defines. */
  stored: boolean().notNull(),
  time_zone: text().notNull().default('UTC'),
  settings: jsonb().$type<Record<string, string>>().notNull().default({}),
  revision: uuid().notNull().defaultRandom(),
  granted_scopes: text().array(),
  reconcile_seconds: integer().notNull().default(900),
  sweep_seconds: integer().notNull().default(86400),
  run_requested: boolean().notNull().default(false),
  problem: text(),
  /** Digests of the credentials last found to be this account's, and of those found to be another's. */
  own_credentials: text(),
  foreign_credentials: text(),
  /** Records read before this time were an earlier account's. */
  account_since_ms: doublePrecision().notNull().default(0),
  needs_authorization: boolean().notNull().default(false),
  created_at: instant().notNull().defaultNow(),
  removed_at: instant(),
})

export const secrets = stateSchema.table(
  'secrets',
  { connection_id: text().notNull(), name: text().notNull(), sealed: text().notNull() },
  (t) => [primaryKey({ columns: [t.connection_id, t.name] })],
)

export const authorizations = stateSchema.table('authorizations', {
  connection_id: text().primaryKey(),
  state_digest: text().notNull().unique(),
  outcome: text().notNull().default('waiting'),
  error: text(),
  expires_at: instant().notNull(),
})

export const webhookEndpoints = stateSchema.table('webhook_endpoints', {
  connection_id: text().primaryKey(),
  state: text({ enum: ['pending', 'registered', 'manual', 'failing', 'removed'] })
    .notNull()
    .default('pending'),
  detail: text(),
  tag: uuid().notNull().defaultRandom(),
  /** The database in which the tag was made. A copy of it must not take the original's endpoint. */
  home: text().notNull(),
  endpoint_id: text(),
  url: text(),
  /** A create that may have taken effect, with its idempotency key. */
  attempt: jsonb(),
  event_types: text().array(),
  event_types_read_at: instant(),
  checked_at: instant(),
})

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

/** One list at the vendor: a resource, within a scope such as a facility. */
export const lists = stateSchema.table(
  'lists',
  {
    connection_id: text().notNull(),
    resource: text().notNull(),
    scope: text().notNull().default(''),
    strategy: text({ enum: ['filter', 'sort', 'rolling', 'nested'] })
      .notNull()
      .default('rolling'),
    filter: text(),
    filter_probed_at: instant(),
    sort_probed_at: instant(),
    cursor: instant(),
    total: integer(),
    page_size: integer(),
    rolling_page: integer().notNull().default(1),
    runs_per_cycle: integer().notNull().default(1),
    /** How long a change that the filter does not report can wait for the list to be read whole. */
    reread_seconds: integer().notNull().default(0),
    /** How far a backfill or a sweep has got. */
    walk: jsonb(),
    /** How far the list's strategy has got in the present run. */
    checkpoint: jsonb('pass'),
    due: boolean().notNull().default(true),
    failed_run: integer(),
    sweep_due: boolean().notNull().default(false),
    swept_from_ms: doublePrecision(),
    expansions: jsonb().$type<{ accepted: string[]; refused: string[] }>(),
    /** The ways of reading that have worked, each with the time since which it has been refused, if it is. */
    worked: jsonb().$type<Record<string, number | null>>().notNull().default({}),
    no_single_read: boolean('show_missing').notNull().default(false),
    pull: jsonb(),
    last_success_at: instant(),
    last_sweep_at: instant(),
    last_whole_at: instant(),
    skipped: text(),
    problem: text(),
    absences: text(),
    /** Live rows that the last sweep did not list, and rows that the list counts but never shows. */
    unlisted: integer().notNull().default(0),
    shortfall: integer().notNull().default(0),
    held_deletions: integer().notNull().default(0),
  },
  (t) => [primaryKey({ columns: [t.connection_id, t.resource, t.scope] })],
)

/** A list that the vendor offers only under one parent record, such as the lines of an order. */
export const nestedLists = stateSchema.table(
  'nested_lists',
  {
    connection_id: text().notNull(),
    resource: text().notNull(),
    parent_id: text().notNull(),
    scope: text().notNull(),
    due_ms: doublePrecision(),
    /** Wanted because of an event, so it is read by a pull rather than by the next run. */
    urgent: boolean().notNull().default(false),
    read_ms: doublePrecision(),
  },
  (t) => [
    primaryKey({ columns: [t.connection_id, t.resource, t.parent_id] }),
    index('nested_lists_due_index').on(t.connection_id, t.resource, t.due_ms).where(sql`due_ms is not null`),
  ],
)

export const runs = stateSchema.table(
  'runs',
  {
    id: integer().primaryKey().generatedAlwaysAsIdentity(),
    connection_id: text().notNull(),
    kind: text({ enum: ['backfill', 'reconcile', 'sweep', 'retry'] }).notNull(),
    started_at: instant().notNull().default(sql`clock_timestamp()`),
    finished_at: instant(),
    outcome: text({ enum: ['running', 'succeeded', 'incomplete', 'needs_confirmation', 'failed', 'interrupted'] })
      .notNull()
      .default('running'),
    calls: integer().notNull().default(0),
    rows_seen: integer().notNull().default(0),
    rows_repaired: integer().notNull().default(0),
    rows_deleted: integer().notNull().default(0),
    error: text(),
  },
  (t) => [
    index().on(t.connection_id, t.id),
    uniqueIndex('runs_one_open_index').on(t.connection_id).where(sql`finished_at is null`),
  ],
)

export const budgets = stateSchema.table('budgets', {
  connection_id: text().primaryKey(),
  ledger: jsonb().notNull().default({}),
  calls: bigint({ mode: 'number' }).notNull().default(0),
  throttled: bigint({ mode: 'number' }).notNull().default(0),
})

export const leases = stateSchema.table('leases', {
  name: text().primaryKey(),
  holder: text().notNull(),
  host: text().notNull(),
  pid: integer().notNull(),
  expires_at: instant().notNull(),
})

/** The digest of the views and comments last applied. */
export const definitions = stateSchema.table('definitions', {
  digest: text().primaryKey(),
})
