import type { Queryable } from '../db/client.ts'
import { errorCode, UsageError } from '../support/errors.ts'

function isKnown(sql: Queryable, zone: string): Promise<boolean> {
  return sql`select now() at time zone ${zone}::text`.then(
    () => true,
    (error: unknown) => {
      if (errorCode(error) === '22023') return false
      throw error
    },
  )
}

/** Node and the server each have their own list of zones. Many servers lack the older names, and old ones the newest. */
export async function nameForPostgres(sql: Queryable, zone: string): Promise<string> {
  if (await isKnown(sql, zone)) return zone
  const { timeZone: usual } = new Intl.DateTimeFormat('en', { timeZone: zone }).resolvedOptions()
  if (await isKnown(sql, usual)) return usual
  throw new UsageError(
    `This Postgres does not know the time zone ${zone}. Choose a name from \`select name from pg_timezone_names\`, and give it as TIME_ZONE or --time-zone.`,
  )
}

/** A zone that an earlier release accepted, or that a new server lacks, would fail the reports of every connection. */
export async function mendStoredZones(sql: Queryable, warn: (message: string) => void): Promise<void> {
  const zones = await sql<{ zone: string; ids: string[] }[]>`
    select time_zone as zone, array_agg(id order by id) as ids from unitmirror.connections
    where time_zone <> 'UTC' group by time_zone`
  for (const { zone, ids } of zones) {
    try {
      const known = await nameForPostgres(sql, zone)
      if (known !== zone) await sql`update unitmirror.connections set time_zone = ${known} where time_zone = ${zone}`
    } catch (error) {
      if (!(error instanceof UsageError || error instanceof RangeError)) throw error
      warn(`Reports will fail because of ${ids.join(', ')}. ${error.message}`)
    }
  }
}
