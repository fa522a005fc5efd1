import postgres from 'postgres'
import { expect, onTestFinished, test } from 'vitest'
import { connect } from '../../src/db/connect.ts'
import { freshDatabase } from '../support/database.ts'
import { problemsOf } from '../support/health.ts'
import { databaseProxy } from '../support/proxy.ts'
import { crashablePostgres, pgbouncer, requireProgram, systemPostgres, transactionPooler } from '../support/servers.ts'
import { storaWorld } from '../support/stora.ts'

const created = (world) => world.sandbox.event('contact.created', 'contacts', world.store.create('contacts').id)
const readiness = async (server) => (await fetch(`${server.url}/readyz`)).status

test.for(['directly', 'through PgBouncer'])(
  'work resumes after the database was read-only, %s',
  async (way, context) => {
    if (way !== 'directly') requireProgram(context, pgbouncer, 'pgbouncer')
    const world = await storaWorld({}, { API_LAG_SECONDS: '0' })
    if (way !== 'directly') world.env.DATABASE_URL = await transactionPooler(world.url)
    const server = await world.start()
    const event = created(world)
    await world.setDefaults({ default_transaction_read_only: 'on' })
    await world.endSessions()
    await expect.poll(() => server.stdout).toContain('read-only transaction')
    expect([await readiness(server), await server.deliver(event)]).toEqual([503, 503])
    await expect.poll(() => server.stdout).toContain('Refused a webhook: Postgres could not store it')
    expect(await world.run('status')).toMatchObject({ code: 1, stdout: expect.stringContaining('is read-only') })
    await world.setDefaults({ default_transaction_read_only: 'off' })
    await expect.poll(() => server.deliver(event)).toBe(200)
    await expect.poll(() => readiness(server)).toBe(200)
    await world.settled()
    await world.expectMirrored()
  },
)

test('sessions that have gone silent are thrown away, even where they fill the limit on connections', async () => {
  const world = await storaWorld({}, { API_LAG_SECONDS: '0' })
  const proxy = await databaseProxy(world.url)
  world.env.DATABASE_URL = proxy.url
  const [web] = await Promise.all([world.start('web'), world.start('worker')])
  expect(await web.deliver(created(world))).toBe(200)
  await Promise.all([1, 2, 3].map(() => world.sql`select pg_sleep(0.1)`))
  const open = await world.value('select count(*)::int from pg_stat_activity where datname = current_database()')
  await world.sql.unsafe(`alter database ${new URL(world.url).pathname.slice(1)} connection limit ${open}`)
  proxy.silence()
  expect(await readiness(web)).toBe(503)
  const event = created(world)
  await expect.poll(() => web.deliver(event)).toBe(200)
  await world.settled()
  await world.expectMirrored()
})

test('/readyz is 503 while an event could not be stored, and its probe leaves nothing behind', async () => {
  const world = await storaWorld()
  const web = await world.start('web')
  await world.sql`alter table unitmirror.events add constraint no_room check (false)`
  expect(await readiness(web)).toBe(503)
  await world.sql`alter table unitmirror.events drop constraint no_room`
  expect(await readiness(web)).toBe(200)
  expect(await world.sql`select from unitmirror.events union all select from unitmirror_jobs.job`).toHaveLength(0)
})

test('an event that has no job is picked up while other jobs are queued', async () => {
  const world = await storaWorld({}, { API_LAG_SECONDS: '0' })
  const web = await world.start('web')
  await web.deliver(created(world))
  await world.sql`update unitmirror_jobs.job set start_after = now() + interval '1 day' where name = 'apply'`
  await world.sql`update unitmirror_jobs.queue set queued_count = 1 where name = 'apply'`
  await world.sql`update unitmirror.events set received_at = now() - interval '1 hour'`
  await world.start('worker')
  await world.applied()
})

test('a statement that runs out of time on a server that answers is given longer, once', async () => {
  const database = await connect((await freshDatabase()).url)
  onTestFinished(database.close)
  const sql = database.sql.within({ statement: 1, slowStatement: 3 })
  const outcomes = await Promise.allSettled([sql`select pg_sleep(1.5)`, sql`select pg_sleep(60)`])
  expect(outcomes).toMatchObject([{ status: 'fulfilled' }, { reason: { code: '57014' } }])
})

test('a receiver that cannot store events makes health say so, until it can', async () => {
  const world = await storaWorld()
  const server = await world.start()
  await world.sql`alter table unitmirror.events add constraint no_room check (false)`
  expect(await server.deliver(created(world))).toBe(503)
  await expect
    .poll(() => world.sql`update unitmirror.stalls set since = now() - interval '1 minute' returning 1`)
    .toHaveLength(1)
  expect(await problemsOf(world)).toMatch(/Webhooks are being refused/)
  await world.sql`alter table unitmirror.events drop constraint no_room`
  await expect.poll(() => world.sql`select from unitmirror.stalls`).toHaveLength(0)
})

test('without its synchronous standby the database is unhealthy, and no event or repeat is acknowledged', async (context) => {
  requireProgram(context, systemPostgres, 'postgresql')
  const { url } = await crashablePostgres()
  const world = await storaWorld({}, { DATABASE_URL: url })
  const sql = postgres(url, { max: 1 })
  onTestFinished(() => sql.end({ timeout: 0 }))
  const requireStandby = (name) =>
    sql.unsafe(`alter system set synchronous_standby_names = '${name}'`).then(() => sql`select pg_reload_conf()`)
  await world.sync()
  const web = await world.start('web')
  await requireStandby('gone')
  await expect.poll(() => readiness(web)).toBe(503)
  await expect.poll(() => problemsOf({ url }), { interval: 2000 }).toMatch(/synchronous standby/)

  const event = created(world)
  const answers = new Set()
  // A delivery may be refused before it is written, while the receiver's connection waits on an earlier commit.
  await expect
    .poll(async () => {
      answers.add(await web.deliver(event))
      await sql`select pg_terminate_backend(pid, 1000) from pg_stat_activity where wait_event = 'SyncRep'`
      return sql`select from unitmirror.events`
    })
    .toHaveLength(1)
  answers.add(await web.deliver(event))
  expect([...answers]).toEqual([503])
  await requireStandby('')
  await expect.poll(() => web.deliver(event)).toBe(200)
})
