import { expect, onTestFinished, test } from 'vitest'
import { connect } from '../../src/db/connect.ts'
import { freshDatabase } from '../support/database.ts'
import { databaseProxy } from '../support/proxy.ts'
import { pgbouncer, requireProgram, transactionPooler } from '../support/servers.ts'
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
    expect(await world.run('status')).toMatchObject({ code: 1, stdout: expect.stringContaining('is read-only') })
    await world.setDefaults({ default_transaction_read_only: 'off' })
    await expect.poll(() => server.deliver(event)).toBe(200)
    await expect.poll(() => readiness(server)).toBe(200)
    await world.settled()
    await world.expectMirrored()
  },
)

test('receiver and worker throw away sessions that have gone silent', async () => {
  const world = await storaWorld({}, { API_LAG_SECONDS: '0' })
  const proxy = await databaseProxy(world.url)
  world.env.DATABASE_URL = proxy.url
  const [web] = await Promise.all([world.start('web'), world.start('worker')])
  expect(await web.deliver(created(world))).toBe(200)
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
