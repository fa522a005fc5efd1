import { randomBytes } from 'node:crypto'
import { setTimeout as sleep } from 'node:timers/promises'
import { openPool, type Sql } from '../db/client.ts'
import type { EmbeddedPostgres } from '../db/embedded/launcher.ts'
import type { Listener } from '../http/server.ts'
import { startStoraSandbox } from '../sandbox/stora/index.ts'
import { errorCode, Failure } from '../support/errors.ts'
import { type App, type Basics, openAt } from './app.ts'
import { startProcesses } from './processes.ts'

const DEMO_DATABASE = 'unitmirror_demo'
const TRICKLE_MS = 3000

async function onCluster<T>(embedded: EmbeddedPostgres, work: (sql: Sql) => Promise<T>): Promise<T> {
  const sql = openPool(embedded.url('postgres'), { max: 1 })
  return work(sql).finally(() => sql.end())
}

/** The sandbox lives in memory, so each demo starts from an empty database. */
async function recreateDatabase(sql: Sql): Promise<void> {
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

/** The last demo's database, for commands that only read. */
export async function openDemoData(basics: Basics, embedded: EmbeddedPostgres): Promise<App | undefined> {
  const found = await onCluster(
    embedded,
    async (sql) => await sql`select from pg_database where datname = ${DEMO_DATABASE}`,
  )
  if (found.length === 0) return undefined
  return openAt({ ...basics, settings: { ...basics.settings, connections: [] } }, embedded.url(DEMO_DATABASE), embedded)
}

/** Runs the real pipeline against the sandbox. Returns once the mirror is filled; the trickle then goes on. */
export async function startDemo(basics: Basics, embedded: EmbeddedPostgres, listener: Listener): Promise<App> {
  const { lifetime } = basics
  await onCluster(embedded, recreateDatabase)
  // The real limit of 60 calls a minute would make the first backfill take two minutes.
  const sandbox = await startStoraSandbox({ rateLimit: null, logCalls: false })
  lifetime.onEnd(() => sandbox.close())
  sandbox.seedOperator()
  const secret = randomBytes(32).toString('hex')
  sandbox.addEndpoint(`${listener.url}/webhooks/stora`, secret)
  const values = { ACCESS_TOKEN: sandbox.token, WEBHOOK_SECRET: secret, API_URL: sandbox.url, RATE_LIMIT: '200/s' }
  const settings = {
    ...basics.settings,
    publicUrl: undefined,
    timeZone: 'Europe/London',
    connections: [{ id: 'stora', source: 'stora', values }],
  }
  const app = await openAt({ ...basics, settings }, embedded.url(DEMO_DATABASE), embedded)
  await startProcesses(app, { listener, worker: true })
  while ((await app.database.sql`select from unitmirror.runs where finished_at is not null`).length === 0) {
    await sleep(100, undefined, { signal: lifetime.signal })
  }
  lifetime.onEnd(sandbox.trickle(TRICKLE_MS))
  return app
}
