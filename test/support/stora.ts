import { once } from 'node:events'
import { Agent, request } from 'node:http'
import { text } from 'node:stream/consumers'
import { expect, onTestFinished } from 'vitest'
import { signStora, startStoraSandbox } from '../../src/sandbox/stora/index.ts'
import { storaResources } from '../../src/sources/stora/resources/index.ts'
import { cli, serve } from './cli.ts'
import { freshDatabase } from './database.ts'

export const SECRET = 'whsec_for_tests'
export const DAY = 86_400_000

export const iso = (ms) => new Date(ms).toISOString().replace(/\.\d+Z$/, 'Z')

/** A sandbox, a database, and the settings that join them. */
export async function storaWorld(options = {}, settings = {}) {
  const sandbox = await startStoraSandbox({ rateLimit: null, ...options })
  onTestFinished(() => sandbox.close())
  const db = await freshDatabase()
  const env = {
    DATABASE_URL: db.url,
    STORA_API_URL: sandbox.url,
    STORA_ACCESS_TOKEN: sandbox.token,
    STORA_WEBHOOK_SECRET: SECRET,
    STORA_RATE_LIMIT: '5000/s',
    RECONCILE_CRON: '0 0 29 2 *',
    SWEEP_CRON: '0 0 29 2 *',
    ...settings,
  }
  const run = (...args) => cli(args, env)
  const world = {
    ...db,
    sandbox,
    store: sandbox.store,
    env,
    run,
    async sync(...args) {
      const result = await run('sync', ...args)
      expect(result.code, result.stderr).toBe(0)
      return result
    },
    /** Starts receiver and workers, and waits for the run that every start makes. */
    async start(command = 'start') {
      const finished = () => db.value('select count(*)::int from unitmirror.runs where finished_at is not null')
      const before = await finished()
      const server = await serve(command, env)
      if (command !== 'web') await expect.poll(finished).toBeGreaterThan(before)
      const hook = `${server.url}/webhooks/stora`
      return Object.assign(server, { hook, deliver: (event) => post(hook, event).then((answer) => answer.status) })
    },
    /** Waits until every event is applied and every pending record read. */
    settled: () =>
      expect
        .poll(() =>
          db.value(`select (select count(*) from unitmirror.events where status = 'received')::int
            + (select count(*) from unitmirror.record_states where pending_since_ms is not null)::int`),
        )
        .toBe(0),
    /** One field of each version of a record, oldest first. A tombstone shows as "deleted". */
    history: (id, field = 'status') =>
      db.value(
        `select array_agg(case when deleted then 'deleted' else raw->>$2 end order by valid_from, sequence)
         from unitmirror.history where id = $1`,
        [id, field],
      ),
    applied: () =>
      expect.poll(() => db.value(`select count(*)::int from unitmirror.events where status = 'received'`)).toBe(0),
    row: async (table, id) => (await db.sql`select * from stora.${db.sql(table)} where id = ${id}`)[0],
    count: (table) => db.value(`select count(*)::int from stora.${table} where deleted_at is null`),
    calls: (path) => sandbox.calls.filter((call) => call.path.startsWith(`/2025-09/${path}`)),
    /** Records made an hour apart, the newest of them yesterday. */
    many: (resource, count, fields = (_index) => ({})) =>
      Array.from({ length: count }, (_, index) =>
        sandbox.store.create(resource, {
          created_at: iso(Date.now() - DAY - (count - index) * 3_600_000),
          ...fields(index),
        }),
      ),
    expectMirrored: () => expectMirrored(db.sql, sandbox),
  }
  return world
}

export async function expectMirrored(sql, sandbox, connection = 'stora') {
  for (const { name } of storaResources) {
    const rows =
      await sql`select id, raw from stora.${sql(name)} where deleted_at is null and connection_id = ${connection}`
    const byId = (records) => Object.fromEntries(records.map(({ _links, ...record }) => [record.id, record]))
    expect(byId(rows.map((row) => row.raw)), name).toEqual(byId(sandbox.store.all(name)))
  }
}

const agent = new Agent({ keepAlive: true })

/** On node:http, since fetch would be the slowest part of a test that sends thousands. */
export async function post(
  url,
  event,
  { secret = SECRET, time = Math.floor(Date.now() / 1000), signature = undefined } = {},
) {
  const body = typeof event === 'string' ? event : JSON.stringify(event)
  const headers = {
    'content-type': 'application/json',
    'x-stora-signature': signature ?? signStora(secret, body, time),
  }
  const [response] = await once(
    request(url, { method: 'POST', agent, headers })
      .on('error', () => undefined)
      .end(body),
    'response',
  )
  return { status: response.statusCode, text: await text(response) }
}

/** Holds the sandbox's requests until it is opened. */
export function gate() {
  const { promise, resolve } = Promise.withResolvers()
  const held = {
    holding: false,
    hold() {
      held.holding = true
      return promise
    },
    reached: () => expect.poll(() => held.holding).toBe(true),
    open: () => resolve(undefined),
  }
  onTestFinished(held.open)
  return held
}
