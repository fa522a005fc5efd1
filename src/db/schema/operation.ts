import { integer, primaryKey, text } from 'drizzle-orm/pg-core'
import { instant, stateSchema } from './common.ts'

export const leases = stateSchema.table('leases', {
  name: text().primaryKey(),
  holder: text().notNull(),
  host: text().notNull(),
  pid: integer().notNull(),
  expires_at: instant().notNull(),
})

/** Work that the database keeps failing, as when a row is locked. Each failure renews `seen_at`; a success deletes the row. */
export const stalls = stateSchema.table(
  'stalls',
  {
    connection_id: text().notNull(),
    work: text({ enum: ['backlog', 'pull', 'reconcile'] }).notNull(),
    /** The cause and the remedy, with no value from a record. */
    cause: text().notNull(),
    since: instant().notNull().defaultNow(),
    seen_at: instant().notNull().defaultNow(),
  },
  (t) => [primaryKey({ columns: [t.connection_id, t.work] })],
)

/** The digests of the views and comments that have been applied. */
export const definitions = stateSchema.table('definitions', {
  digest: text().primaryKey(),
})
