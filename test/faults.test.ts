import { expect, test } from 'vitest'
import { serve } from './support/cli.ts'
import { databaseProxy } from './support/proxy.ts'
import { gate, post, storaWorld } from './support/stora.ts'

const created = (world, resource) => world.sandbox.event('thing.created', resource, world.store.create(resource).id)

test('after kill -9 of web and of a worker in mid-job, everything acknowledged reaches the mirror', async () => {
  const world = await storaWorld()
  const [web, worker] = await Promise.all([world.start('web'), world.start('worker')])
  const blocker = await world.sql.reserve()
  await blocker`begin`
  await blocker`lock table stora.contacts`
  const statuses = await Promise.all(Array.from({ length: 50 }, () => web.deliver(created(world, 'contacts'))))
  await expect
    .poll(() => world.value(`select count(*)::int from unitmirror_jobs.job where name = 'apply' and state = 'active'`))
    .toBeGreaterThan(0)
  await Promise.all([web.stop('SIGKILL'), worker.stop('SIGKILL')])
  await blocker`rollback`
  blocker.release()
  await serve('worker', world.env)
  await world.settled()
  expect(new Set(statuses)).toEqual(new Set([200]))
  expect(await world.value(`select count(*)::int from unitmirror.events where status = 'applied'`)).toBe(50)
  await world.expectMirrored()
})

test('while the database is away the answer is 503; the process stays up and the interrupted job resumes', async () => {
  const world = await storaWorld()
  const proxy = await databaseProxy(world.url)
  world.env.DATABASE_URL = proxy.url
  const server = await world.start()
  const held = gate()
  world.sandbox.afterRead = held.hold
  const { id } = world.store.create('tenancies')
  await server.deliver({ event: { id: 'thin', type: 'tenancy.created', data: { tenancy: { id } } } })
  await held.reached()

  proxy.cut()
  held.open()
  const refused = created(world, 'contacts')
  const status = async (path) => (await fetch(server.url + path)).status
  expect(await Promise.all([server.deliver(refused), status('/readyz'), status('/healthz')])).toEqual([503, 503, 200])
  proxy.restore()
  await expect.poll(() => server.deliver(refused)).toBe(200)
  await world.settled()
  await world.expectMirrored()
  expect(server.code).toBeUndefined()
})

test('when the database stalls, the receiver sheds load with 503 and stores all that it acknowledged', async () => {
  const world = await storaWorld()
  const { hook } = await world.start('web')
  const blocker = await world.sql.reserve()
  await blocker`begin`
  await blocker`lock table unitmirror.events`
  const pad = 'x'.repeat(4 * 1024 * 1024)
  const send = (n) => post(hook, `{"event":{"id":"e${n}","type":"x","data":"${pad}"}}`).then(({ status }) => status)
  const answers = Array.from({ length: 20 }, (_, n) => send(n))
  expect(await Promise.race(answers)).toBe(503)
  await blocker`rollback`
  blocker.release()
  const statuses = await Promise.all(answers)
  const acknowledged = statuses.flatMap((status, n) => (status === 200 ? [`e${n}`] : []))
  expect(acknowledged.length).toBeLessThanOrEqual(16)
  expect(
    await world.value('select count(*)::int from unitmirror.events where id = any($1::text[])', [acknowledged]),
  ).toBe(acknowledged.length)
  expect(await send('last')).toBe(200)
})

test('each kind of bad answer from the API is retried', async () => {
  const world = await storaWorld({}, { API_TIMEOUT_SECONDS: '1' })
  world.sandbox.seedOperator({ sites: 1, unitsPerSite: 5, months: 1 })
  const faults = ['429', '500', '503', 'api_error', 'html', 'half_body', 'reset', 'hang'].flatMap((fault) => [
    fault,
    undefined,
  ])
  world.sandbox.intercept = () => faults.shift()
  await world.sync()
  expect(faults).toEqual([])
  await world.expectMirrored()
})

test('an outage that outlasts the retries fails the run, and the backfill resumes by itself afterwards', async () => {
  const world = await storaWorld()
  world.many('invoices', 3)
  world.sandbox.intercept = () => '503'
  await world.start()
  expect(await world.run('status')).toMatchObject({ code: 1, stdout: expect.stringContaining('answered 503') })
  world.sandbox.intercept = undefined
  await expect.poll(() => world.value(`select bool_and(state = 'fresh') from reports.sync_health`)).toBe(true)
  await world.expectMirrored()
})

test('an event that keeps failing is parked alone, and can be counted and replayed', async () => {
  const world = await storaWorld()
  const server = await world.start()
  await world.sql`alter table stora.notes add constraint poison check (false)`
  const events = ['contacts', 'notes', 'contacts'].map((resource) => created(world, resource))
  await Promise.all(events.map(server.deliver))
  await world.settled()
  expect(await world.sql`select id, error from unitmirror.events where status <> 'applied'`).toEqual([
    { id: events[1].event.id, error: expect.stringContaining('poison') },
  ])
  expect(await world.run('status')).toMatchObject({ code: 1, stdout: expect.stringContaining('1 failed') })
  await world.sql`alter table stora.notes drop constraint poison`
  expect((await world.run('events', 'replay', '--failed', '--count')).stdout).toContain('1 event would be')
  expect(await world.count('notes')).toBe(0)
  expect((await world.run('events', 'replay', '--failed')).code).toBe(0)
  await world.expectMirrored()
})

test('events past their retention are pruned, unless they were never applied', async () => {
  const world = await storaWorld()
  await world.sql`insert into unitmirror.events (connection_id, id, type, body, status, received_at) values
    ('stora', 'old', 'x', '', 'applied', now() - interval '31 days'),
    ('stora', 'recent', 'x', '', 'applied', now() - interval '29 days'),
    ('stora', 'parked', 'x', '', 'failed', now() - interval '31 days')`
  await world.start('worker')
  await expect
    .poll(() => world.value('select array_agg(id order by id) from unitmirror.events'))
    .toEqual(['parked', 'recent'])
})
