import { expect, test } from 'vitest'
import { signStora } from '../src/sandbox/stora/index.ts'
import { post, SECRET, storaWorld } from './support/stora.ts'

const event = (id, data = {}) => ({ event: { id, type: 'widget.polished', data } })
const nested = (depth) =>
  `{"event":{"id":"deep${depth}","type":"x","data":${'['.repeat(depth - 2)}${']'.repeat(depth - 2)}}}`
const padded = (id, bytes) => {
  const empty = JSON.stringify(event(id, { pad: '' }))
  return JSON.stringify(event(id, { pad: 'x'.repeat(bytes - empty.length) }))
}

test("answers with the contract's status codes, and stores only what it accepts", async () => {
  const world = await storaWorld({}, { STORA_WEBHOOK_SECRET: `older, ${SECRET}` })
  const { hook, url } = await world.start('web')
  const now = Math.floor(Date.now() / 1000)
  const spaced = ' { "event" : {"id":"spaced", "type":"x", "data":{"name":"Zoë"}} }\n'
  const answers = {
    plain: await post(hook, event('plain')),
    spaced: await post(hook, spaced),
    rotated: await post(hook, event('rotated'), { secret: 'older' }),
    nearlyLate: await post(hook, event('nearly'), { time: now - 240 }),
    deep64: await post(hook, nested(64)),
    fiveMiB: await post(hook, padded('large', 5 * 1024 * 1024)),
    wrongSecret: await post(hook, event('no'), { secret: 'wrong' }),
    unsigned: await post(hook, event('no'), { signature: '' }),
    altered: await post(hook, event('no'), { signature: signStora(SECRET, JSON.stringify(event('other')), now) }),
    late: await post(hook, event('no'), { time: now - 360 }),
    early: await post(hook, event('no'), { time: now + 360 }),
    unknown: await post(`${url}/webhooks/nobody`, event('no')),
    nulName: await post(`${url}/webhooks/%00`, event('no')),
    notJson: await post(hook, '{"event":'),
    noId: await post(hook, { event: { type: 'x' } }),
    array: await post(hook, '[]'),
    deep65: await post(hook, nested(65)),
    deepest: await post(hook, nested(200_000)),
    tooLarge: await post(hook, padded('no', 5 * 1024 * 1024 + 1)),
  }
  expect(Object.fromEntries(Object.entries(answers).map(([name, { status }]) => [name, status]))).toEqual({
    ...{ plain: 200, spaced: 200, rotated: 200, nearlyLate: 200, deep64: 200, fiveMiB: 200 },
    ...{ wrongSecret: 401, unsigned: 401, altered: 401, late: 401, early: 401, unknown: 404, nulName: 404 },
    ...{ notJson: 400, noId: 400, array: 400, deep65: 400, deepest: 400, tooLarge: 413 },
  })
  expect(await world.value('select array_agg(id order by id) from unitmirror.events')).toEqual([
    'deep64',
    'large',
    'nearly',
    'plain',
    'rotated',
    'spaced',
  ])
  expect(String(await world.value(`select body from unitmirror.events where id = 'spaced'`))).toBe(spaced)
})

test('refuses a chunked body once it passes 5 MiB', async () => {
  const world = await storaWorld()
  const { hook } = await world.start('web')
  const body = ReadableStream.from(Array.from({ length: 6 }, () => Buffer.alloc(1024 * 1024, 32)))
  expect((await fetch(hook, { method: 'POST', body, duplex: 'half' })).status).toBe(413)
})

test('one event delivered many times at once is stored once, with one job whose data is an object', async () => {
  const world = await storaWorld()
  const [first, second] = await Promise.all([world.start('web'), world.start('web')])
  const statuses = await Promise.all([first, second, first, second].map((server) => server.deliver(event('twin'))))
  expect(statuses).toEqual([200, 200, 200, 200])
  expect(await world.value('select count(*)::int from unitmirror.events')).toBe(1)
  expect(
    await world.sql`select jsonb_typeof(data) as kind, data->'ids'->>0 as id from unitmirror_jobs.job where name = 'apply'`,
  ).toEqual([{ kind: 'object', id: 'twin' }])
})

test('simultaneous requests share commits, and each keeps its own body', async () => {
  const world = await storaWorld()
  const server = await world.start('web')
  const statuses = await Promise.all(
    Array.from({ length: 200 }, (_, n) => server.deliver(event(`e${n}`, { pad: 'é'.repeat(n) }))),
  )
  expect(new Set(statuses)).toEqual(new Set([200]))
  expect(
    await world.value(
      `select count(*)::int from unitmirror.events where convert_from(body, 'UTF8')::jsonb#>>'{event,id}' = id`,
    ),
  ).toBe(200)
  expect(await world.value('select count(distinct xmin::text)::int from unitmirror.events')).toBeLessThan(200)
})

test('an event that the database refuses fails alone', async () => {
  const world = await storaWorld()
  const server = await world.start('web')
  await world.sql`alter table unitmirror.events add check (id <> 'e7')`
  const statuses = await Promise.all(Array.from({ length: 20 }, (_, n) => server.deliver(event(`e${n}`))))
  expect(statuses).toEqual(statuses.map((_, n) => (n === 7 ? 503 : 200)))
})

test('SIGTERM under load exits 0, and every acknowledged event is stored', async () => {
  const world = await storaWorld()
  const server = await world.start()
  const acknowledged = []
  const senders = Array.from({ length: 8 }, async (_, sender) => {
    for (let n = 0; n < 2000; n += 1) {
      if ((await server.deliver(event(`${sender}-${n}`)).catch(() => 0)) !== 200) return
      acknowledged.push(`${sender}-${n}`)
    }
  })
  await expect.poll(() => acknowledged.length).toBeGreaterThan(100)
  const { code, stdout } = await server.stop()
  await Promise.all(senders)
  expect(code).toBe(0)
  expect(
    await world.value('select count(*)::int from unitmirror.events where id = any($1::text[])', [acknowledged]),
  ).toBe(acknowledged.length)
  expect(
    stdout
      .trim()
      .split('\n')
      .map((line) => JSON.parse(line).msg),
  ).toContain('Stopping')
  for (const secret of [SECRET, world.sandbox.token, new URL(world.url).password]) expect(stdout).not.toContain(secret)
})
