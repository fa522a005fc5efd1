import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { cli, scratchFolder, serve } from './support/cli.ts'
import { freshDatabase } from './support/database.ts'
import { storaWorld } from './support/stora.ts'

test('every mistake in the settings is named at once, without its value', async () => {
  const bad = {
    PORT: 'eighty',
    DATABASE_URL: 'mysql://user:hunter2@localhost/db',
    TIME_ZONE: 'Mars/Olympus',
    RECONCILE_CRON: 'often',
    PUBLIC_URL: 'http://mirror.example.com',
    ENCRYPTION_KEY: 'hunter2',
    STORA_RATE_LIMIT: 'fast',
    STORA_CLIENT_ID: 'half-a-pair',
  }
  const { code, stderr } = await cli(['start'], bad)
  expect(code).toBe(2)
  for (const name of Object.keys(bad)) expect(stderr).toContain(name)
  expect(stderr).not.toContain('hunter2')
})

test('bad usage exits 2, and help exits 0', async () => {
  const results = await Promise.all([['frobnicate'], ['sync', '--fast'], ['sql'], ['--help']].map((args) => cli(args)))
  expect(results.map((result) => result.code)).toEqual([2, 2, 2, 0])
})

test('an unreachable database and a taken port each name their remedy', async () => {
  const unreachable = await cli(['migrate'], { DATABASE_URL: 'postgres://user:hunter2@127.0.0.1:9/db' })
  expect(unreachable).toMatchObject({ code: 1, stderr: expect.stringMatching(/127\.0\.0\.1:9.*DATABASE_URL/) })
  expect(unreachable.stderr).not.toContain('hunter2')
  const { url } = await freshDatabase()
  const first = await serve('web', { DATABASE_URL: url })
  const second = await cli(['web'], { DATABASE_URL: url, PORT: new URL(first.url).port })
  expect(second).toMatchObject({ code: 1, stderr: expect.stringMatching(/in use.*PORT/) })
})

test('three processes on an empty database all come up, and each migration runs once', async () => {
  const { url, value } = await freshDatabase({ empty: true })
  const [web] = await Promise.all(['web', 'worker', 'start'].map((command) => serve(command, { DATABASE_URL: url })))
  expect((await fetch(`${web.url}/readyz`)).status).toBe(200)
  expect(await value('select count(*) = count(distinct hash) and count(*) > 0 from unitmirror.migrations')).toBe(true)
})

test('a failed migration stops the start and leaves nothing behind', async () => {
  const { url, sql, value } = await freshDatabase({ empty: true })
  await sql.unsafe('create schema stora; create table stora.invoices (mine int)')
  expect(await cli(['start'], { DATABASE_URL: url })).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('migration failed'),
  })
  expect(await value(`select to_regnamespace('unitmirror')`)).toBeNull()
})

test('sql prints exact values and harmless text, with settings from .env', async () => {
  const { url } = await freshDatabase()
  const cwd = scratchFolder()
  writeFileSync(join(cwd, '.env'), `DATABASE_URL=${url}\n`)
  const query = `select 9007199254740993 as big, 1.10 as money, E'a\\x1b[2Jb' as name, '{"k":1}'::jsonb as doc, true as yes,
    null::text as nothing, '2026-01-02 03:04:05+01'::timestamptz as at, array['x'] as list`
  const json = await cli(['sql', query, '--json'], {}, { cwd })
  expect(json.stdout).toContain('"big":9007199254740993,"money":1.10,')
  expect(JSON.parse(json.stdout)).toMatchObject([
    { name: 'a\x1b[2Jb', doc: { k: 1 }, yes: true, nothing: null, at: '2026-01-02T02:04:05Z', list: ['x'] },
  ])
  expect((await cli(['sql', query], {}, { cwd })).stdout).toContain('a\\u001b[2Jb')
})

test('sql cannot write', async () => {
  const { url, sql, value } = await freshDatabase()
  await sql`create table kept as select 1 as n`
  const attempts = [
    'delete from kept',
    'commit; delete from kept',
    'set transaction read write; delete from kept',
    'with gone as (delete from kept returning n) select * from gone',
    'do $$ begin commit; delete from kept; end $$',
    `do $$ begin perform set_config('transaction_read_only', 'off', true); delete from kept; end $$`,
  ]
  const results = await Promise.all(attempts.map((query) => cli(['sql', query], { DATABASE_URL: url })))
  expect(results.map((result) => result.code)).toEqual(attempts.map(() => 1))
  expect(await value('select count(*)::int from kept')).toBe(1)
})

test('events are listed by time, shown and replayed, with no server running', async () => {
  const world = await storaWorld()
  const server = await world.start()
  const { id } = world.store.create('invoices')
  const event = world.sandbox.event('invoice.created', 'invoices', id)
  await server.deliver(event)
  await world.settled()
  await server.stop()
  const listed = async (...args) => JSON.parse((await world.run('events', 'list', '--json', ...args)).stdout)
  expect(await listed('--since', '1h')).toMatchObject([
    { id: event.event.id, type: 'invoice.created', status: 'applied' },
  ])
  expect(await listed('--until', '2020-01-01')).toEqual([])
  expect(JSON.parse((await world.run('events', 'show', event.event.id, '--json')).stdout).payload).toEqual(event)
  expect((await world.run('events', 'show', 'absent')).code).toBe(1)

  await world.sql`delete from stora.invoices`
  expect((await world.run('events', 'replay', event.event.id)).code).toBe(0)
  await world.sync()
  expect(await world.count('invoices')).toBe(1)
})
