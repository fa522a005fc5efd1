import { expect, test } from 'vitest'
import { money } from '../src/sandbox/stora/index.ts'
import { problemsOf, scopesWithout } from './support/health.ts'
import { DAY, iso, storaWorld } from './support/stora.ts'

const BOTH_WAYS = [false, true]
const inDays = (days) => iso(Date.now() + days * DAY).slice(0, 10)

async function rentalsWorld(options, count = 3) {
  const world = await storaWorld(options, { API_LAG_SECONDS: '0', TIME_ZONE: 'Europe/London' })
  const { store } = world
  for (const resource of ['sites', 'unit_types', 'contacts']) store.create(resource)
  const rent = (fields = {}) => {
    const tenancy = store.create('tenancies', { starts_at: iso(Date.now() - 300 * DAY), ...fields })
    return store.create('subscriptions', { tenancy: { id: tenancy.id }, starts_at: tenancy.starts_at, ...fields })
  }
  return Object.assign(world, {
    rent,
    subscriptions: Array.from({ length: count }, () => rent()),
    adjust: ({ id }, fields = {}) => store.create('price_adjustments', { subscription: { id }, ...fields }),
    async scheduled({ tenancy }) {
      const [row] = await world.sql`select is_scheduled, scheduled_on::text, scheduled_rise_pct
        from reports.rent_rises_due where rental_id = ${tenancy.id}`
      return Object.values(row)
    },
    async callsOf(...args) {
      world.sandbox.calls.length = 0
      await world.sync(...args)
      return world.calls('price_adjustments').length
    },
  })
}

test.each(BOTH_WAYS)('adjustments are made, changed and deleted; a subscription is needed: %s', async (needed) => {
  const world = await rentalsWorld({ adjustmentsNeedSubscription: needed })
  const [kept, deleted] = world.subscriptions.map((subscription) => world.adjust(subscription, { status: 'draft' }))
  await world.sync()
  await world.expectMirrored()
  expect(await world.row('price_adjustments', kept.id)).toMatchObject({
    subscription_id: world.subscriptions[0].id,
    estimation_post_amount_minor: expect.toSatisfy((amount) => Number(amount) === 10_800),
    raw: { notification: { notice_period: 30 } },
  })

  world.store.update('price_adjustments', kept.id, { status: 'pending' })
  world.store.remove('price_adjustments', deleted.id)
  expect((await world.run('verify')).code).toBe(1)
  await world.sync('--full')
  await world.expectMirrored()
  expect(await world.history(kept.id)).toEqual(['draft', 'pending'])
  const results = await Promise.all(['verify', 'status', 'doctor'].map((command) => world.run(command)))
  expect(results.map(({ code }) => code)).toEqual([0, 0, 0])
  expect(results[2].stdout).toContain('ok    stora price_adjustments: Readable')
})

test('a list that needs a subscription costs a call for each live one once, and then two a run', async () => {
  const world = await rentalsWorld({ adjustmentsNeedSubscription: true }, 30)
  for (let ended = 0; ended < 20; ended += 1) {
    const { id } = world.rent({ ends_at: iso(Date.now() - 30 * DAY) })
    if (ended % 2) world.store.update('subscriptions', id, { cancelled: true, ends_at: null })
  }
  const [changed, old, open] = world.subscriptions
  const cancelled = world.adjust(open)
  expect(await world.callsOf()).toBe(3 + 30)
  expect(await world.callsOf()).toBe(2)
  await world.sql`update unitmirror.lists set sweep_due = true`
  expect(await world.callsOf()).toBe(1 + 2)

  for (const subscription of [changed, old, world.rent()]) world.adjust(subscription)
  world.store.update('subscriptions', changed.id, { stripe_subscription_schedule_id: 'schedule' })
  world.store.update('price_adjustments', cancelled.id, { status: 'cancelled' })
  const age = async ({ id }, days) => {
    await world.sql`update unitmirror.nested_lists set read_ms = read_ms - ${days * DAY} where parent_id = ${id}`
    await world.sql`update stora.subscriptions set synced_at = synced_at - interval '10 days' where id = ${id}`
  }
  await Promise.all([age(old, 8), age(open, 2)])
  expect(await world.callsOf()).toBe(4 + 2)
  await world.expectMirrored()
  expect(
    await world.value(`select worst_case_staleness > '7 days' and worst_case_deletion_delay >= '7 days'
      from reports.sync_health where resource = 'price_adjustments'`),
  ).toBe(true)

  world.sandbox.options.adjustmentsNeedSubscription = false
  await world.sync('--full')
  expect(await world.callsOf()).toBe(1)
})

test('a list that has worked by itself is read by subscription only once its refusal has lasted', async () => {
  const world = await rentalsWorld({})
  await world.sync()
  world.sandbox.options.adjustmentsNeedSubscription = true
  world.adjust(world.subscriptions[0])
  expect((await world.run('sync')).code).toBe(1)
  expect(world.calls('price_adjustments').filter(({ query }) => query.subscription_id)).toEqual([])
  await world.sql`update unitmirror.lists set worked = '{"list": 1}' where resource = 'price_adjustments'`
  await world.sync()
  await world.expectMirrored()
})

test.each(['listed', 'resource_not_found', 'invalid_url_param'])(
  'an adjustment goes with its subscription, whose id is then %s',
  async (answer) => {
    const world = await rentalsWorld({ adjustmentsNeedSubscription: true, unknownSubscription: answer })
    const [subscription] = world.subscriptions
    const adjustment = world.adjust(subscription)
    await world.sync()
    world.store.remove('subscriptions', subscription.id)
    await world.sync('--record', `subscriptions:${subscription.id}`)
    world.store.remove('price_adjustments', adjustment.id)
    expect((await world.run('verify')).stdout).toContain(`extra  price_adjustments:${adjustment.id}`)
    await world.sync('--full')
    expect(await world.count('price_adjustments')).toBe(0)
    expect(await problemsOf(world)).toBe('')
  },
)

test.each(BOTH_WAYS)('a rise that is called off leaves the report before a sweep; needed: %s', async (needed) => {
  const world = await rentalsWorld({ adjustmentsNeedSubscription: needed }, 1)
  const [subscription] = world.subscriptions
  const { id } = world.adjust(subscription, { adjust_on: inDays(5) })
  await world.sync()
  world.store.remove('price_adjustments', id)
  world.adjust(subscription, { adjust_on: inDays(50) })
  await world.sync()
  expect(await world.scheduled(subscription)).toEqual([true, inDays(50), '8.00'])
})

test('a subscription whose adjustments are refused is itself read, in case it has been deleted', async () => {
  const world = await rentalsWorld({ adjustmentsNeedSubscription: true, unknownSubscription: 'invalid_url_param' }, 2)
  await world.sync()
  world.store.remove('subscriptions', world.subscriptions[0].id)
  await world.run('sync')
  expect(await world.count('subscriptions')).toBe(1)
  await world.sync()
  expect(await problemsOf(world)).toBe('')
})

test("a subscription's first read is part of the first copy, even in a later run", async () => {
  const world = await rentalsWorld({ adjustmentsNeedSubscription: true }, 2)
  await world.sync()
  for (const subscription of world.subscriptions) world.adjust(subscription)
  await world.sql`delete from unitmirror.nested_lists where parent_id = ${world.subscriptions[0].id}`
  await world.sync()
  await world.expectMirrored()
  const { counts } = JSON.parse((await world.run('doctor', '--json')).stdout).find(
    ({ subject }) => subject === 'stora changes',
  )
  expect(counts.by_resource).toEqual({ price_adjustments: { webhook: 0, run_only: 1 } })
})

test('a pending adjustment that names no subscription could be for any rental', async () => {
  const world = await rentalsWorld({})
  world.adjust(world.subscriptions[0], { adjust_on: inDays(5) })
  world.adjust(world.subscriptions[1], { subscription: null })
  await world.sync()
  expect(await world.scheduled(world.subscriptions[0])).toEqual([true, inDays(5), '8.00'])
  expect(await world.scheduled(world.subscriptions[1])).toEqual([null, null, null])
})

test('an event for an adjustment is read by itself, and makes one version', async () => {
  const world = await rentalsWorld({ adjustmentsNeedSubscription: true })
  const server = await world.start()
  const ids = world.subscriptions.map((subscription) => world.adjust(subscription).id)
  for (const id of ids) await server.deliver(world.sandbox.event('price_adjustment.created', 'price_adjustments', id))
  await world.settled()
  await world.sync('--full')
  await world.expectMirrored()
  expect(await world.history(ids[0])).toEqual(['pending'])
})

test('deleting a whole batch of drafts needs no confirmation', async () => {
  const world = await rentalsWorld({}, 30)
  const drafts = world.subscriptions.map((subscription) => world.adjust(subscription, { status: 'draft' }))
  await world.sync()
  for (const { id } of drafts) world.store.remove('price_adjustments', id)
  expect((await world.run('verify')).stdout).not.toContain('--allow-mass-delete')
  await world.sync('--full')
  expect(await world.count('price_adjustments')).toBe(0)
})

test.each([
  ['lacks the scope', { scopes: scopesWithout('price_adjustment') }, undefined],
  ['is refused every way', {}, 'invalid_url_param'],
  ['has no such path', {}, 'invalid_endpoint'],
  ['answers in another shape', {}, 'empty_object_200'],
])('where the list %s, the mirror is healthy and the report says that it does not know', async (_, options, answer) => {
  const world = await rentalsWorld(options)
  world.adjust(world.subscriptions[0])
  world.sandbox.options.brokenLists = { price_adjustments: answer }
  expect((await world.sync()).stderr).toContain('price_adjustments')
  expect(await problemsOf(world)).toBe('')
  expect(await world.run('report', 'rent_rises_due')).toMatchObject({
    code: 0,
    stderr: expect.stringContaining('not known which rises are already scheduled'),
  })
  expect(await world.scheduled(world.subscriptions[0])).toEqual([null, null, null])
})

const estimate = (before, after) => ({ estimation: { pre_amount: money(before), post_amount: money(after) } })
const NONE = [false, null, null]
const CASES = [
  ['none', [], NONE],
  ['a pending one', [{ adjust_on: inDays(20), ...estimate(12_000, 12_600) }], [true, inDays(20), '5.00']],
  ['the earlier of two', [{ adjust_on: inDays(200) }, { adjust_on: inDays(9) }], [true, inDays(9), '8.00']],
  ['one with only a status', [{ adjust_on: null, estimation: null }], [true, null, null]],
  ['one dated by an instant', [{ adjust_on: '2099-05-31T23:00:00Z' }], [true, '2099-06-01', '8.00']],
  ['a draft', [{ status: 'draft' }], NONE],
  ['a cancelled one', [{ status: 'cancelled' }], NONE],
  ['a cut', [estimate(12_000, 11_000)], NONE],
  ['a past one of unknown status', [{ status: 'done', adjust_on: inDays(-3) }], NONE],
  ['one still pending after its day', [{ adjust_on: inDays(-3) }], [null, null, null]],
  ['a future one of unknown status', [{ status: 'notified' }], [null, null, null]],
  ['that beside a pending one', [{ status: 'notified' }, { adjust_on: inDays(90) }], [true, inDays(90), '8.00']],
]

test.each(BOTH_WAYS)('rent_rises_due shows what is scheduled; a subscription is needed: %s', async (needed) => {
  const world = await rentalsWorld({ adjustmentsNeedSubscription: needed }, CASES.length)
  for (const [index, [, adjustments]] of CASES.entries())
    for (const fields of adjustments) world.adjust(world.subscriptions[index], fields)
  await world.sync()
  for (const [index, [name, , expected]] of CASES.entries())
    expect(await world.scheduled(world.subscriptions[index]), name).toEqual(expected)
  expect(await world.value('select count(*)::int from reports.rent_rises_due')).toBe(CASES.length)

  // A rental that is new since the last run has not been asked about, where each must be.
  const late = world.rent()
  await world.sync('--record', `subscriptions:${late.id}`)
  expect(await world.scheduled(late)).toEqual(needed ? [null, null, null] : NONE)
})
