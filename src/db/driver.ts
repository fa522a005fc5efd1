import postgres, { type Sql as Driver } from 'postgres'
import { isSocket } from './address.ts'
import { IDLE_SECONDS, type SessionSettings } from './session-settings.ts'
import { takeTlsChoice } from './tls.ts'

export type { Driver }

export const APPLICATION_NAME = 'unitmirror'

export interface DriverOptions {
  max: number
  /** Absent behind a pooler, which would refuse them or drop them. */
  startup?: SessionSettings
}

/** The one place where connections are made. */
export function openDriver(address: string, { max, startup }: DriverOptions): Driver {
  const url = new URL(address)
  const ssl = takeTlsChoice(url)
  // `pgbouncer` is a hint that some hosts add for other drivers; Postgres would refuse it as a setting.
  const dropped = ['pgbouncer', ...Object.keys(startup ?? {})].map((name) => name.toLowerCase())
  for (const name of [...url.searchParams.keys()])
    if (dropped.includes(name.toLowerCase())) url.searchParams.delete(name)
  return postgres(url.href, {
    max,
    ssl: !isSocket(url) && ssl,
    connect_timeout: 10,
    idle_timeout: IDLE_SECONDS,
    // A cancelled COMMIT is reported as done even if the synchronous standby never got it.
    query_timeout: 0,
    backoff: (attempt: number) => Math.min(2, 0.1 * 2 ** attempt),
    onnotice: () => undefined,
    // The look-up would take one more connection, and we use no type that needs it.
    fetch_types: false,
    connection: { application_name: APPLICATION_NAME, ...startup },
    // A transaction pooler takes the server away after each answer. Prepared statements go with it, and so does the
    // answer to a query that was sent behind another, which then waits for ever.
    ...(!startup && { prepare: false, max_pipeline: 1 }),
  })
}
