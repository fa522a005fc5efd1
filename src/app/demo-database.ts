import type { Sql } from '../db/client.ts'
import { connect } from '../db/connect.ts'
import type { EmbeddedPostgres } from '../db/embedded/launcher.ts'
import { errorCode, Failure } from '../support/errors.ts'
import { type App, type Basics, openAt } from './app.ts'

export const DEMO_DATABASE = 'unitmirror_demo'

async function onCluster<T>(embedded: EmbeddedPostgres, work: (sql: Sql) => Promise<T>): Promise<T> {
  const { sql, close } = await connect(embedded.url('postgres'))
  return work(sql).finally(close)
}

/** The sandbox lives in memory, so each demo starts from an empty database. */
async function recreate(sql: Sql): Promise<void> {
  const running =
    await sql`select from pg_stat_activity where datname = ${DEMO_DATABASE} and application_name = 'unitmirror'`
  if (running.length > 0)
    throw new Failure('A demo is already running on this DATA_DIR. Stop it, or set another DATA_DIR.')
  await sql`drop database if exists ${sql(DEMO_DATABASE)} with (force)`.catch((error: unknown) => {
    throw errorCode(error) === '42501' ? new Failure('A SQL client is using the demo database. Disconnect it.') : error
  })
  await sql`create database ${sql(DEMO_DATABASE)}`
  await sql`comment on database ${sql(DEMO_DATABASE)} is 'Sample data from the unitmirror demo'`
}

export function hasDemoData(embedded: EmbeddedPostgres): Promise<boolean> {
  return onCluster(
    embedded,
    async (sql) => (await sql`select from pg_database where datname = ${DEMO_DATABASE}`).length > 0,
  )
}

/** The last demo's database, for commands that only read. */
export function openDemoData(basics: Basics, embedded: EmbeddedPostgres): Promise<App> {
  return openAt({ ...basics, settings: { ...basics.settings, connections: [] } }, embedded.url(DEMO_DATABASE), embedded)
}

export function emptyDemoDatabase(embedded: EmbeddedPostgres): Promise<void> {
  return onCluster(embedded, recreate)
}
