import { bigint, boolean, doublePrecision, integer, jsonb, primaryKey, text, uuid } from 'drizzle-orm/pg-core'
import { instant, stateSchema } from './common.ts'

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
  /** The API_LAG_SECONDS of the last run, for commands that run without it. */
  lag_seconds: integer().notNull().default(60),
  /** Rows of an earlier account were still live when the last run ended. */
  holds_earlier_rows: boolean().notNull().default(false),
  /** Why a process cannot open this connection's secrets, and which process that is. */
  secret_problem: text(),
  secret_problem_process: uuid(),
  /** When the schedule asked for a run that the heartbeat has not yet answered for. */
  round_started_at: instant(),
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

export const budgets = stateSchema.table('budgets', {
  connection_id: text().primaryKey(),
  ledger: jsonb().notNull().default({}),
  calls: bigint({ mode: 'number' }).notNull().default(0),
  throttled: bigint({ mode: 'number' }).notNull().default(0),
})
