import { randomBytes } from 'node:crypto'
import { expect, test } from 'vitest'
import { cli, launch, serve } from './support/cli.ts'
import { freshDatabase } from './support/database.ts'
import { leaveAlone, mirrorRoute, problemsOf } from './support/health.ts'
import { databaseProxy } from './support/proxy.ts'
import { gate, post, SECRET, storaWorld } from './support/stora.ts'

const NO_WORKER = /No worker has been alive.*unitmirror worker/

test('a stopped worker shows everywhere, also after the receiver restarts, and not once the receiver stops', async () => {
  const world = await storaWorld({}, { ADMIN_TOKEN: 'token' })
  const [first, worker] = await Promise.all([world.start('web'), world.start('worker')])
  expect(await mirrorRoute(first)).toBe(200)
  await worker.stop()
  await leaveAlone(world, 95)
  await first.stop()
  expect(await problemsOf(world)).toBe('')

  const web = await world.start('web')
  const guarded = async (path) => (await fetch(web.url + path, { headers: { authorization: 'Bearer token' } })).text()
  expect(await problemsOf(world)).toMatch(NO_WORKER)
  expect(await mirrorRoute(web)).toBe(503)
  expect(await guarded('/metrics')).toContain('unitmirror_healthy{connection="stora"} 0')
  expect(await guarded('/sync')).toContain('No worker has been alive')
  expect(await world.run('doctor')).toMatchObject({ code: 1, stdout: expect.stringMatching(NO_WORKER) })
  await web.waitFor(NO_WORKER)

  await world.start('worker')
  await expect.poll(() => mirrorRoute(web)).toBe(200)
})

test('a receiver that starts before its worker, after both were down, is healthy', async () => {
  const world = await storaWorld()
  await (await world.start()).stop()
  await world.sql`update unitmirror.processes
    set seen_at = seen_at - interval '10 minutes', alone_since = alone_since - interval '10 minutes'`
  expect(await mirrorRoute(await world.start('web'))).toBe(200)
})

test('/healthz/mirror is open, says nothing, spares the database, and is 503 without it', async () => {
  const db = await freshDatabase()
  const proxy = await databaseProxy(db.url)
  const web = await serve('web', { DATABASE_URL: proxy.url })
  expect(await problemsOf(db)).toBe('')
  const answers = await db.sql.begin(async (tx) => {
    await tx`lock table unitmirror.stalls`
    const flood = Promise.all(Array.from({ length: 50 }, () => fetch(`${web.url}/healthz/mirror`)))
    const waiting = () =>
      db.value(`select count(*)::int from pg_locks where relation = 'unitmirror.stalls'::regclass and not granted`)
    await expect.poll(waiting).toBeGreaterThan(0)
    await fetch(`${web.url}/healthz`)
    expect(await waiting()).toBe(1)
    return { flood }
  })
  for (const answer of await answers.flood)
    expect([answer.status, await answer.json()]).toEqual([200, { status: 'ok' }])
  proxy.cut()
  await expect.poll(() => mirrorRoute(web)).toBe(503)
})

test('events are stuck from when they were received or replayed, and later while a burst is worked off', async () => {
  const world = await storaWorld()
  await world.sync()
  await world.sql`insert into unitmirror.events (connection_id, id, type, body, status, attempts, received_at, applied_at)
    select 'stora', 'e' || n, 'x', '{}', 'ignored', 1, now() - make_interval(days => 9 - n), now() - interval '1 day'
    from generate_series(1, 2) as n`
  // Without the connection's settings, the command leaves the event to the workers.
  await cli(['events', 'replay', 'e2'], { DATABASE_URL: world.url })
  expect(await problemsOf(world)).toBe('')
  await world.sql`update unitmirror.events set replayed_at = now() - interval '100 seconds' where id = 'e2'`
  expect(await problemsOf(world)).toMatch(/1 event has waited.*same settings/)
  await world.sql`update unitmirror.events set applied_at = now() where id = 'e1'`
  expect(await problemsOf(world)).toBe('')
})

test('an event with no usable id asks for a run, and not for a replay', async () => {
  const world = await storaWorld()
  const server = await world.start()
  await server.deliver({ event: { id: 'nameless', type: 'invoice.paid', data: { invoice: {} } } })
  await world.applied()
  const problems = await problemsOf(world)
  expect(problems).toMatch(/no usable record id.*unitmirror sync/)
  expect(problems).not.toContain('replay --failed')
})

test("pending records are stuck by the workers' lag, and a stall counts while it is renewed", async () => {
  const world = await storaWorld({}, { API_LAG_SECONDS: '1200' })
  world.many('invoices', 1)
  await world.sync()
  const pendFor = (minutes) => world.sql`update unitmirror.record_states
    set pending_since_ms = date_part('epoch', now() - make_interval(mins => ${minutes})) * 1000 where resource = 'invoices'`
  await pendFor(25)
  await world.sql`insert into unitmirror.stalls (connection_id, work, cause, since, seen_at) values
    ('stora', 'pull', 'Too new.', now(), now()),
    ('stora', 'reconcile', 'Too old.', now() - interval '1 hour', now() - interval '6 minutes')`
  expect(await problemsOf(world)).toBe('')
  await pendFor(31)
  await world.sql`insert into unitmirror.stalls (connection_id, work, cause, since)
    values ('stora', 'backlog', 'A row is locked. End that transaction.', now() - interval '21 seconds')`
  const problems = await problemsOf(world)
  expect(problems).toMatch(/waiting too long to be read.*invoices/)
  expect(problems).toContain('A row is locked. End that transaction.')
})

test('doctor passes during a first backfill, and fails once that has stopped', async () => {
  const world = await storaWorld()
  const held = gate()
  world.sandbox.intercept = ({ path }) => (path.endsWith('/invoices') && !held.holding ? held.hold() : undefined)
  const sync = launch(['sync'], { ...world.env, API_TIMEOUT_SECONDS: '600' })
  await held.reached()
  expect(await world.run('doctor')).toMatchObject({ code: 0, stdout: expect.stringContaining('Not yet filled') })
  await sync.stop('SIGKILL')
  await world.sql`update unitmirror.runs set progress_at = now() - interval '91 seconds'`
  expect(await world.run('doctor')).toMatchObject({ code: 1, stdout: expect.stringMatching(/FAIL.*has stopped/) })
})

test('a secret that cannot be opened costs its own connection, until the key is right', async () => {
  const world = await storaWorld()
  const [right, wrong] = [0, 1].map(() => randomBytes(32).toString('base64'))
  const input = `ACCESS_TOKEN=${world.sandbox.token}\nWEBHOOK_SECRET=${SECRET}\n`
  const flags = ['--api-url', world.sandbox.url, '--rate-limit', '5000/s']
  await cli(['connections', 'add', 'north', ...flags], { DATABASE_URL: world.url, ENCRYPTION_KEY: right }, { input })
  const deliver = async (server, id) =>
    (await post(`${server.url}/webhooks/${id}`, { event: { id: 'e', type: 'weather.changed' } })).status

  world.env.ENCRYPTION_KEY = wrong
  const locked = await world.start()
  expect([await deliver(locked, 'north'), await deliver(locked, 'stora')]).toEqual([503, 200])
  expect(await problemsOf(world, 'stora')).toBe('')
  // A process that has the key must not hide one that lacks it.
  world.env.ENCRYPTION_KEY = right
  const web = await world.start('web')
  expect(await problemsOf(world, 'north')).toContain('ENCRYPTION_KEY is not the key')
  await Promise.all([locked.stop(), web.stop()])

  const server = await serve('start', world.env)
  expect(await deliver(server, 'north')).toBe(200)
  await world.sync('north')
  expect(await problemsOf(world, 'north')).toBe('')
})
