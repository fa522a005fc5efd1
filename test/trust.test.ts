import { setTimeout as sleep } from 'node:timers/promises'
import { expect, test } from 'vitest'
import { serve } from './support/cli.ts'
import { DAY, iso, storaWorld } from './support/stora.ts'
import { postEvent, storedgeWorld } from './support/storedge.ts'

const pastVersions = (world) => world.value('select count(*)::int from unitmirror.past_versions')

/** Makes a change a little later on the vendor's clock, and returns its event. */
function change(world, resource, id, fields) {
  world.sandbox.options.clockSkewSeconds += 2
  world.store.update(resource, id, fields)
  return world.sandbox.event('thing.updated', resource, id)
}

test('an abridged contact in an event or an expansion costs no column and makes no version', async () => {
  const world = await storaWorld({ embeddedCopies: 'abridged', webhookRelations: 'expanded' })
  world.many('sites', 1)
  const [contact] = world.many('contacts', 1)
  const server = await world.start()
  const { id } = world.store.create('invoices')
  await server.deliver(world.sandbox.event('invoice.created', 'invoices', id))
  await world.settled()
  await world.expectMirrored()
  expect(await pastVersions(world)).toBe(0)

  // A change that only the abridged copy shows is read in full.
  world.store.update('contacts', contact.id, { full_name: 'Renamed', status: 'customer' })
  await server.deliver(world.sandbox.event('invoice.paid', 'invoices', id))
  await world.settled()
  await world.expectMirrored()
  expect(await world.history(contact.id)).toEqual(['lead', 'customer'])
})

test('a single read that leaves out a column blanks nothing, and the list says whether the key has gone', async () => {
  const world = await storaWorld()
  const [contact] = world.many('contacts', 1)
  await world.sync()
  const { status: _, ...abridged } = contact
  world.sandbox.intercept = ({ path }) =>
    void world.store.put('contacts', path.endsWith(contact.id) ? abridged : contact)
  await world.sync('--record', `contacts:${contact.id}`)
  expect(await world.history(contact.id)).toEqual(['lead'])

  world.sandbox.intercept = undefined
  world.store.put('contacts', abridged)
  await world.sync('--record', `contacts:${contact.id}`)
  await world.expectMirrored()
})

test('an event dated a year ahead does not outrank the next one', async () => {
  const world = await storaWorld()
  const server = await world.start()
  world.sandbox.intercept = () => '503'
  const { id } = world.store.create('invoices')
  const ahead = change(world, 'invoices', id, { status: 'open' })
  ahead.event.created_at = iso(Date.now() + 365 * DAY)
  await server.deliver(ahead)
  world.sandbox.options.clockSkewSeconds += 30
  await server.deliver(change(world, 'invoices', id, { status: 'paid' }))
  await world.applied()
  expect(await world.history(id)).toEqual(['open', 'paid'])
})

test('a change shows although the record was once served with updated_at a year ahead', async () => {
  const world = await storaWorld()
  const [announced, silent] = world.many('contacts', 2)
  for (const { id } of [announced, silent]) world.store.updateAhead('contacts', id, { full_name: 'Ahead' })
  const server = await world.start()
  world.sandbox.intercept = () => '503'
  await server.deliver(change(world, 'contacts', announced.id, { full_name: 'Renamed' }))
  await world.applied()
  expect((await world.row('contacts', announced.id)).full_name).toBe('Renamed')
  world.sandbox.intercept = undefined
  change(world, 'contacts', silent.id, { full_name: 'Renamed' })
  await world.sync()
  await world.expectMirrored()
})

test('one sweep brings back restored records, whichever way their list can be read', async () => {
  const world = await storaWorld({ invoiceShow: false, invoiceUpdatedAt: true })
  const records = ['contacts', 'invoices', 'order_line_items'].map((name) => [name, world.many(name, 1)[0].id])
  world.store.create('orders', { line_items: [{ id: records[2][1] }] })
  const restores = records.map(([name, id]) => world.store.backUp(name, id))
  for (const [name, id] of records) world.store.update(name, id, { type: 'changed' })
  await world.sync()
  for (const restore of restores) restore()
  await world.sync('--full')
  await world.expectMirrored()
  expect((await world.run('verify')).code).toBe(0)
})

test('a voided invoice stays void while reads trail its event', async () => {
  const world = await storaWorld({ readLagMs: 0 })
  const [{ id }] = world.many('invoices', 1, () => ({ status: 'paid' }))
  const server = await world.start()
  world.sandbox.options.readLagMs = 4000
  await server.deliver(change(world, 'invoices', id, { status: 'void' }))
  await world.sync()
  await world.settled()
  expect(await world.history(id)).toEqual(['paid', 'void'])
})

test('a read that breaks a tie wrongly, because it trails, is corrected after the lag', async () => {
  const world = await storaWorld({}, { API_LAG_SECONDS: '6' })
  const server = await world.start()
  const { id } = world.store.create('invoices', { status: 'open' })
  const first = world.sandbox.event('invoice.created', 'invoices', id)
  world.sandbox.options.readLagMs = 4000
  world.store.update('invoices', id, { status: 'paid' })
  const second = world.sandbox.event('invoice.paid', 'invoices', id)
  second.event.created_at = first.event.created_at
  for (const event of [second, first]) await server.deliver(event)
  await expect.poll(() => world.history(id)).toEqual(['open', 'paid'])
})

test('a storEDGE change is found although the read that its event prompts still shows the old record', async () => {
  const world = await storedgeWorld({ facilities: 1 })
  const { store, sandbox } = world
  const [facility] = sandbox.facilityIds
  const { id } = store.create(facility, 'tenants')
  await world.sync()
  const { url } = await serve('web', world.env)
  sandbox.options.readLagMs = 4000
  store.update('tenants', id, { last_name: 'Renamed' })
  await postEvent(`${url}/webhooks/storedge`, sandbox.event('tenant.updated', facility, { tenant_id: id }))
  await world.sync()
  expect(await world.value('select last_name from storedge.tenants')).toBe('Renamed')
})

test('a new invoice that is not found at first is never deleted, by its own read or by a sweep', async () => {
  const world = await storaWorld({ newRecordDelayMs: DAY }, { API_LAG_SECONDS: '30' })
  const server = await world.start()
  const { id } = world.store.create('invoices')
  await server.deliver(world.sandbox.event('invoice.created', 'invoices', id))
  await expect.poll(() => world.calls(`invoices/${id}`)[0]?.status).toBe(404)
  const sweep = world.sync('--full')
  await expect.poll(() => world.value(`select outcome from unitmirror.runs where kind = 'sweep'`)).toBe('succeeded')
  world.sandbox.options.newRecordDelayMs = 0
  await sweep
  await world.settled()
  expect(await world.history(id)).toEqual(['open'])
})

test('with the API down, a cancellation with exactly ten lines shows, and an older event does not undo it', async () => {
  const world = await storaWorld()
  const [{ id }] = world.many('subscriptions', 1, () => ({ line_items: Array(10).fill({ quantity: 1 }) }))
  const server = await world.start()
  await world.settled()
  world.sandbox.intercept = () => '503'
  const older = world.sandbox.event('subscription.started', 'subscriptions', id)
  for (const event of [change(world, 'subscriptions', id, { cancelled: true }), older]) {
    await server.deliver(event)
    await world.applied()
    expect(await world.history(id, 'cancelled')).toEqual(['false', 'true'])
  }
})

test.each([
  ['units', ['occupied', 'overlocked', 'available']],
  ['invoices', ['open', 'paid', 'void']],
])(
  'the middle one of three events for %s has its place in the history, though it comes last',
  async (resource, statuses) => {
    const world = await storaWorld()
    const server = await world.start()
    const { id } = world.store.create(resource)
    const [first, middle, last] = statuses.map((status) => change(world, resource, id, { status }))
    for (const event of [first, last, middle]) {
      await server.deliver(event)
      await world.applied()
    }
    await world.run('events', 'replay', '--type', 'thing.*')
    await world.settled()
    expect(await world.history(id)).toEqual(statuses)
    const gaps = await world.sql`
    select from (select valid_to, lead(valid_from) over (order by valid_from) as next from unitmirror.history) as each
    where valid_to is distinct from next`
    expect(gaps).toEqual([])
  },
)

test.each(['worker', 'sync'])('events that waited for a %s are dated from when they were received', async (command) => {
  const world = await storaWorld()
  const [{ id }] = world.many('units', 1)
  await world.sync()
  const web = await world.start('web')
  const statusAt = {}
  for (const status of ['reserved', 'occupied']) {
    await web.deliver(change(world, 'units', id, { status }))
    await sleep(20)
    statusAt[status] = await world.value('select now()::text')
  }
  if (command === 'worker') {
    // The run that a worker begins with gets there before the events do.
    await world.sql`update unitmirror_jobs.job set start_after = now() + interval '1 hour' where name = 'apply'`
    await world.start('worker')
    await world.sql`update unitmirror_jobs.job set start_after = now() where name = 'apply'`
  } else await world.sync()
  await world.settled()
  for (const [status, time] of Object.entries(statusAt)) {
    expect(await world.value(`select reports.as_of('units', $1, $2::text::timestamptz)->>'status'`, [id, time])).toBe(
      status,
    )
  }
})

test('a new signature in a URL, or a fraction of a second, is no change, and the row has the latest URL', async () => {
  const world = await storaWorld({ signedUrls: true, eventTimePrecision: 'milliseconds' })
  world.many('sites', 1)
  const [{ id }] = world.many('unit_types', 1)
  const server = await world.start()
  const before = await world.row('unit_types', id)
  await server.deliver(world.sandbox.event('unit_type.updated', 'unit_types', id))
  await world.settled()
  expect((await world.sync('--full')).stdout).toContain(' 0 added or repaired')
  expect(await pastVersions(world)).toBe(0)
  expect((await world.run('verify')).code).toBe(0)
  const after = await world.row('unit_types', id)
  expect(after.images).not.toEqual(before.images)
  expect(after.synced_at).toEqual(before.synced_at)
})
