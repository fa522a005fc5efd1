import { boolean, integer, primaryKey, text, uuid } from 'drizzle-orm/pg-core'
import { instant, stateSchema } from './common.ts'

export const leases = stateSchema.table('leases', {
  name: text().primaryKey(),
  holder: text().notNull(),
  host: text().notNull(),
  pid: integer().notNull(),
  expires_at: instant().notNull(),
})

/** Work that keeps failing on our side, as when a row is locked. Each failure renews `seen_at`; a success deletes the row. */
export const stalls = stateSchema.table(
  'stalls',
  {
    connection_id: text().notNull(),
    work: text({ enum: ['inbox', 'backlog', 'pull', 'reconcile'] }).notNull(),
    /** The cause and the remedy, with no value from a record. */
    cause: text().notNull(),
    since: instant().notNull().defaultNow(),
    seen_at: instant().notNull().defaultNow(),
  },
  (t) => [primaryKey({ columns: [t.connection_id, t.work] })],
)

/** The servers that are running, or were within the last day. */
export const processes = stateSchema.table('processes', {
  id: uuid().primaryKey(),
  receives: boolean().notNull(),
  works: boolean().notNull(),
  started_at: instant().notNull().defaultNow(),
  seen_at: instant().notNull().defaultNow(),
  stopped: boolean().notNull().default(false),
  /** Since when receivers have been without a worker, leaving out the time in which none ran. */
  alone_since: instant().notNull(),
})

/** The one process that sends each channel's alerts, and so also speaks when the database is away. */
export const alertDuties = stateSchema.table('alert_duties', {
  channel: text().primaryKey(),
  holder: uuid().notNull(),
  expires_at: instant().notNull(),
})

/** What each channel has been told about each connection. */
export const alerts = stateSchema.table(
  'alerts',
  {
    connection_id: text().notNull(),
    channel: text().notNull(),
    /** When it was last told that the connection is unhealthy. Null once it has been told of the recovery. */
    alarmed_at: instant(),
    /** Since when the connection has been otherwise than the channel was told. */
    changed_at: instant(),
    /** A process is sending a message, or was until this time. */
    claimed_until: instant(),
  },
  (t) => [primaryKey({ columns: [t.connection_id, t.channel] })],
)

/** How far each channel of the daily digest has got. */
export const digestChannels = stateSchema.table('digest_channels', {
  channel: text().primaryKey(),
  /** When a worker first had this channel. Nothing is owed for the time before. */
  began_at: instant().notNull().defaultNow(),
  /** When the last digest that got through was read from the reports. */
  sent_at: instant(),
  /** A hash for each exception that it had, since an exception's record can be a customer. */
  exception_keys: text().array(),
})

/** The digests of the views and comments that have been applied. */
export const definitions = stateSchema.table('definitions', {
  digest: text().primaryKey(),
})
