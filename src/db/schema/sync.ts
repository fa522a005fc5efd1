import { sql } from 'drizzle-orm'
import {
  boolean,
  date,
  doublePrecision,
  index,
  integer,
  jsonb,
  primaryKey,
  text,
  uniqueIndex,
} from 'drizzle-orm/pg-core'
import { instant, stateSchema } from './common.ts'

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
    /** How long a change that the strategy does not find can wait for its record to be read again. */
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
    /** Null or the epoch for a list that release 0.1.0 filled. */
    first_success_at: instant(),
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
    /** The settings leave it out, so that it is not read is no fault. */
    left_out: boolean().notNull().default(false),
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
    /** When it last stored what it had read. */
    progress_at: instant(),
  },
  (t) => [
    index().on(t.connection_id, t.id),
    uniqueIndex('runs_one_open_index').on(t.connection_id).where(sql`finished_at is null`),
  ],
)

const count = () => integer().notNull().default(0)

/** What was seen of the vendor's habits on each day, for `doctor`. The rows themselves keep no trace of it. */
export const tallies = stateSchema.table(
  'tallies',
  {
    connection_id: text().notNull(),
    day: date().notNull(),
    resource: text().notNull(),
    /** Changes that a webhook announced, and those that none did. */
    announced: count(),
    unannounced: count(),
    /** Embedded copies, as compared with their record's own read. */
    whole_copies: count(),
    abridged_copies: count(),
    doubts: count(),
    /** Doubts that ended with the API saying the same again, and of those, the ones that went against an event. */
    doubts_believed: count(),
    events_undone: count(),
    /** The longest that a read was seen to trail an event. */
    lag_ms: doublePrecision(),
  },
  (t) => [primaryKey({ columns: [t.connection_id, t.day, t.resource] })],
)
