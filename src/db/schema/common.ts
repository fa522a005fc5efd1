import { customType, type PgTimestampBuilderInitial, pgSchema, timestamp } from 'drizzle-orm/pg-core'

export const bytea = customType<{ data: Buffer }>({ dataType: () => 'bytea' })
export const instant = (): PgTimestampBuilderInitial<''> => timestamp({ withTimezone: true })

export const stateSchema = pgSchema('unitmirror')
