import { createServer, request } from 'node:http'
import { Readable } from 'node:stream'
import { pipeline } from 'node:stream/promises'
import { gzipSync } from 'node:zlib'
import { expect, test } from 'vitest'
import { onLoopback } from './support/http-proxy.ts'
import { MIB } from './support/memory.ts'
import { storaWorld } from './support/stora.ts'

const BLANKS = Buffer.alloc(MIB, 32)
const SHAPES = {
  declared: { headers: { 'content-length': 700 * MIB }, piece: BLANKS, pieces: 700 },
  endless: { headers: {}, piece: BLANKS, pieces: Number.POSITIVE_INFINITY },
  inflated: { headers: { 'content-encoding': 'gzip' }, piece: gzipSync(BLANKS), pieces: 700 },
}

/** The sandbox behind a gateway that answers hugely for the paths that match `api.huge`. */
async function hugeWorld({ headers, piece, pieces }) {
  const world = await storaWorld({}, { API_LAG_SECONDS: '0' })
  const api = { huge: undefined, answers: 0, mostSentMiB: 0 }
  function* body() {
    for (let sent = 1; sent <= pieces; sent += 1) {
      api.mostSentMiB = Math.max(api.mostSentMiB, (sent * piece.length) / MIB)
      yield piece
    }
  }
  const gateway = createServer((incoming, outgoing) => {
    if (api.huge?.test(incoming.url)) {
      api.answers += 1
      return pipeline(Readable.from(body(), { objectMode: false }), outgoing.writeHead(200, headers)).catch(() => {})
    }
    const forwarded = request(world.sandbox.url + incoming.url, { method: incoming.method, headers: incoming.headers })
    forwarded.on('response', (answer) => answer.pipe(outgoing.writeHead(answer.statusCode, answer.headers)))
    incoming.pipe(forwarded.on('error', () => outgoing.destroy()))
  })
  world.env.STORA_API_URL = `http://127.0.0.1:${await onLoopback(gateway)}`
  return { world, api }
}

test.for(Object.keys(SHAPES))(
  'a huge answer (%s) is refused once, with the cause, and costs one list',
  async (shape) => {
    const { world, api } = await hugeWorld(SHAPES[shape])
    world.many('contacts', 2)
    api.huge = /\/coupons/
    const { code, stderr } = await world.run('sync')
    expect({ code, stderr }).toEqual({ code: 1, stderr: expect.stringMatching(/coupons.*more than 32 MiB/) })
    expect(api.answers).toBe(1)
    expect(api.mostSentMiB).toBeLessThan(100)
    expect(await world.count('contacts')).toBe(2)
  },
)

test('huge answers change no pending mark, cursor or way of reading', async () => {
  const { world, api } = await hugeWorld(SHAPES.declared)
  const invoices = world.many('invoices', 120).slice(0, 5)
  await world.sync()
  const receiver = await world.start('web')
  for (const { id } of invoices) {
    await receiver.deliver(world.sandbox.event('invoice.updated', 'invoices', id))
    world.store.update('invoices', id, { status: 'void' })
  }
  const reading = () => world.sql`
    select cursor, strategy, filter, expansions, show_missing, skipped, last_success_at
    from unitmirror.lists where resource = 'invoices'`
  const before = await reading()
  api.huge = /\/invoices/
  for (const args of [[], ['--full']]) expect((await world.run('sync', ...args)).code).toBe(1)
  expect(await reading()).toEqual(before)
  expect(
    await world.value(`select count(*)::int from unitmirror.record_states
      where resource = 'invoices' and pending_since_ms is not null`),
  ).toBe(5)
  expect(await world.count('invoices')).toBe(120)

  api.huge = undefined
  await world.sync()
  await world.expectMirrored()
})
