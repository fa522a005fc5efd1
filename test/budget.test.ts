import { expect, test } from 'vitest'
import { createRandom } from '../src/sandbox/random.ts'
import { storaResources } from '../src/sources/stora/resources/index.ts'
import { serve } from './support/cli.ts'
import { DAY, storaWorld } from './support/stora.ts'

// A list that has a second half, as the protection levels do, is read twice.
const LISTS = storaResources.reduce((sum, { parent, alsoListedWith }) => sum + (parent ? 0 : alsoListedWith ? 2 : 1), 0)

test('a backfill costs a call per 100 rows plus probes, and a quiet run with filters one call per list', async () => {
  const world = await storaWorld({ timeFilter: { '*': 'updated_since' } })
  world.many('invoices', 2000)
  world.many('contacts', 950)
  world.many('orders', 150)
  await world.sync()
  const pages = (resource) => world.calls(resource).filter((call) => !('updated_since' in call.query)).length
  expect([pages('invoices'), pages('contacts'), pages('orders')]).toEqual([20, 10, 2])
  expect(world.sandbox.calls).toHaveLength(32 + (LISTS - 3) + 3 * 2)
  expect(await world.value('select calls from unitmirror.runs')).toBe(world.sandbox.calls.length)

  world.sandbox.calls.length = 0
  await world.sync()
  expect(world.sandbox.calls).toHaveLength(LISTS)
})

test('a billing day of 15,000 events for 5,000 new invoices costs at most 150 calls, in any order', async () => {
  const world = await storaWorld({}, { API_LAG_SECONDS: '20' })
  world.many('invoices', 500, () => ({ status: 'paid' }))
  const server = await world.start()
  world.sandbox.calls.length = 0
  const random = createRandom(1)
  let raised = 0
  const bill = async () => {
    while (raised++ < 5000) {
      const { id } = world.store.create('invoices', { status: 'draft' })
      const events = ['draft', 'open', 'paid'].map((status) => {
        world.store.update('invoices', id, { status })
        return world.sandbox.event('invoice.updated', 'invoices', id)
      })
      for (const event of random.shuffled(events)) expect(await server.deliver(event)).toBe(200)
    }
  }
  await Promise.all(Array.from({ length: 64 }, bill))
  await world.settled()
  await expect.poll(() => world.value('select count(recheck_ms)::int from unitmirror.record_states')).toBe(0)
  await world.settled()
  expect(world.sandbox.calls.length).toBeLessThanOrEqual(150)
  expect(await world.value(`select count(*)::int from stora.invoices where status = 'paid'`)).toBe(5500)
  const statuses = `select count(distinct (id, raw->>'status'))::int from unitmirror.history where resource = 'invoices'`
  expect(await world.value(statuses)).toBe(500 + 3 * 5000)
  // Nothing orders the events of one second, so on a busy machine a few versions can show twice.
  expect(await world.value('select count(*)::int from unitmirror.past_versions')).toBeLessThan(10_000 + 4 * 64)
}, 240_000)

test.each(['stubs', 'expanded'])(
  'one event with %s for an unseen rental costs at most 3 calls, though copies are abridged',
  async (webhookRelations) => {
    const world = await storaWorld({ embeddedCopies: 'abridged', webhookRelations })
    world.many('sites', 1)
    const server = await world.start()
    const contact = { id: world.store.create('contacts').id }
    const subscription = { id: world.store.create('subscriptions', { contact }).id }
    const { id } = world.store.create('tenancies', { contact, subscription })
    world.sandbox.calls.length = 0
    await server.deliver(world.sandbox.event('tenancy.created', 'tenancies', id))
    await world.settled()
    await world.expectMirrored()
    expect(world.sandbox.calls.length).toBeLessThanOrEqual(3)
    expect(await world.value('select count(recheck_ms)::int from unitmirror.record_states')).toBe(0)
    expect(await world.value('select count(*)::int from unitmirror.past_versions')).toBe(0)
  },
)

test('old records that events name are read through the pages that hold them', async () => {
  const world = await storaWorld()
  const invoices = world.many('invoices', 1000)
  await world.sync()
  const web = await world.start('web')
  for (const { id } of invoices.slice(410, 450)) {
    world.store.update('invoices', id, { status: 'void' }, Date.now() - DAY)
    await web.deliver({ event: { id: `evt_${id}`, type: 'invoice.voided', data: { invoice: { id } } } })
  }
  await world.sql`update unitmirror.lists set strategy = 'filter', filter = 'updated_since' where resource = 'invoices'`
  world.sandbox.options.timeFilter = { invoices: 'updated_since' }
  world.sandbox.calls.length = 0
  await world.sync()
  expect(
    world
      .calls('invoices')
      .filter((call) => call.query.expand)
      .map((call) => call.query.page),
  ).toEqual(['6'])
  await world.expectMirrored()
})

test('three worker processes on one connection get no 429', async () => {
  const world = await storaWorld({ rateLimit: { perSecond: 15, perMinute: 10_000 } }, { STORA_RATE_LIMIT: '12/s' })
  world.many('invoices', 300)
  const [web] = await Promise.all([world.start('web'), ...[1, 2, 3].map(() => serve('worker', world.env))])
  for (const resource of ['contacts', 'units', 'tenancies', 'subscriptions', 'notes', 'tasks', 'deals', 'coupons']) {
    await web.deliver(world.sandbox.event('thing.created', resource, world.store.create(resource).id))
  }
  await world.settled()
  await expect
    .poll(() => world.value('select count(*)::int from unitmirror.lists where last_success_at is not null'))
    .toBe(storaResources.length)
  expect(world.sandbox.calls.length).toBeGreaterThan(30)
  expect(world.sandbox.calls.filter((call) => call.status === 429)).toEqual([])
})

test("an event's read goes ahead of a backfill that has used up its share of the budget", async () => {
  const world = await storaWorld({}, { STORA_RATE_LIMIT: '10/min' })
  world.many('contacts', 2000)
  const server = await serve('start', world.env)
  await expect.poll(() => world.sandbox.calls.length).toBe(9)
  const { id } = world.store.create('notes')
  await world.sandbox.deliver(
    world.sandbox.event('note.created', 'notes', id),
    `${server.url}/webhooks/stora`,
    world.env.STORA_WEBHOOK_SECRET,
  )
  await world.settled()
  expect(world.sandbox.calls.slice(9).map((call) => call.path)).toEqual([`/2025-09/notes/${id}`])
})

test.for(['RateLimit-Reset', 'Retry-After'])(
  'a 429 is waited out as %s says, on a vendor clock that is hours off',
  async (header) => {
    const world = await storaWorld({
      retryAfterHeader: header === 'Retry-After',
      rateLimit: { perSecond: 12, perMinute: 10_000 },
      clockSkewSeconds: 7200,
    })
    world.many('contacts', 5)
    await world.sync()
    const throttled = world.sandbox.calls.filter((call) => call.status === 429).length
    expect(throttled).toBeLessThanOrEqual(3)
    expect(await world.value('select throttled::int from unitmirror.budgets')).toBe(throttled)
    await world.expectMirrored()
  },
)
