import { expect, test } from 'vitest'
import { money } from '../src/sandbox/stora/index.ts'
import { gate, iso, storaWorld } from './support/stora.ts'

const at = (event, ms) => ({ event: { ...event.event, created_at: iso(ms) } })

function newRental(store) {
  const contact = store.create('contacts')
  const subscription = store.create('subscriptions', { contact: { id: contact.id } })
  const tenancy = store.create('tenancies', { contact: { id: contact.id }, subscription: { id: subscription.id } })
  return { contact, subscription, tenancy }
}

test('tenancy.created brings in the tenancy, its subscription and its contact with one expanded read', async () => {
  const world = await storaWorld()
  const server = await world.start()
  const { tenancy, subscription, contact } = newRental(world.store)
  world.sandbox.calls.length = 0
  await server.deliver(world.sandbox.event('tenancy.created', 'tenancies', tenancy.id))
  await world.settled()
  expect(await world.row('tenancies', tenancy.id)).toMatchObject({
    contact_id: contact.id,
    subscription_id: subscription.id,
  })
  await world.expectMirrored()
  expect(world.sandbox.calls.map((call) => call.query.expand)).toEqual(['subscription,contact,unit_allocations,site'])
})

test('relations still arrive where their expansion is refused, and the refusal is remembered', async () => {
  const world = await storaWorld({ expandable: 'confirmed' })
  const server = await world.start()
  for (let rental = 0; rental < 6; rental += 1) {
    world.sandbox.calls.length = 0
    await server.deliver(world.sandbox.event('tenancy.created', 'tenancies', newRental(world.store).tenancy.id))
    await world.settled()
    await world.expectMirrored()
  }
  expect(world.calls('tenancies').map((call) => call.status)).toEqual([200])
})

test('a late, older event does not undo a newer one, even with the API down', async () => {
  const world = await storaWorld({ clockSkewSeconds: -3600 })
  const server = await world.start()
  world.sandbox.intercept = () => '503'
  const { id } = world.store.create('invoices', { status: 'open' })
  const opened = at(world.sandbox.event('invoice.created', 'invoices', id), world.sandbox.now() - 5000)
  world.store.update('invoices', id, { status: 'paid' })
  await server.deliver(world.sandbox.event('invoice.paid', 'invoices', id))
  await server.deliver(opened)
  await expect.poll(() => world.value(`select count(*)::int from unitmirror.events where status = 'applied'`)).toBe(2)
  expect((await world.row('invoices', id)).status).toBe('paid')
})

test('a reconciliation page that was delayed does not undo a newer event', async () => {
  const world = await storaWorld()
  const [{ id }] = world.many('invoices', 1, () => ({ status: 'open' }))
  const server = await world.start()
  const held = gate()
  world.sandbox.afterRead = ({ path }) => (path.endsWith('/invoices') ? held.hold() : undefined)
  const sync = world.sync()
  await held.reached()
  world.store.update('invoices', id, { status: 'paid' })
  await server.deliver(world.sandbox.event('invoice.paid', 'invoices', id))
  await world.settled()
  held.open()
  await sync
  expect(
    await world.value(`select array_agg(raw->>'status' order by valid_from) from unitmirror.history where id = $1`, [
      id,
    ]),
  ).toEqual(['open', 'paid'])
})

test('two changes in one second end as the API has them, in either order of delivery', async () => {
  const world = await storaWorld()
  const server = await world.start()
  for (const reversed of [false, true]) {
    const second = Date.now()
    const first = world.store.create('subscriptions', { cancelled: false })
    const events = [at(world.sandbox.event('subscription.created', 'subscriptions', first.id), second)]
    world.store.put('subscriptions', { ...first, cancelled: true })
    events.push(at(world.sandbox.event('subscription.cancelled', 'subscriptions', first.id), second))
    for (const event of reversed ? events.toReversed() : events) await server.deliver(event)
    await world.settled()
    expect((await world.row('subscriptions', first.id)).cancelled).toBe(true)
  }
})

test('same-second events applied in one batch leave the later arrival, and all of them in the history', async () => {
  const world = await storaWorld({}, { STORA_ACCESS_TOKEN: '' })
  const web = await world.start('web')
  const { id } = world.store.create('invoices')
  const second = Date.now()
  for (const status of ['draft', 'open', 'paid']) {
    world.store.update('invoices', id, { status })
    await web.deliver(at(world.sandbox.event('invoice.updated', 'invoices', id), second))
  }
  expect((await world.run('events', 'replay', '--type', 'invoice.*')).stdout).toContain('Replayed 3 events')
  expect(
    await world.value(`select array_agg(raw->>'status' order by valid_from, sequence) from unitmirror.history`),
  ).toEqual(['draft', 'open', 'paid'])
})

test('a change that comes while its record is being read is not lost', async () => {
  const world = await storaWorld()
  const server = await world.start()
  const tenancy = world.store.create('tenancies')
  const held = gate()
  world.sandbox.afterRead = held.hold
  await server.deliver(world.sandbox.event('tenancy.created', 'tenancies', tenancy.id))
  await held.reached()
  world.store.put('tenancies', { ...tenancy, ends_at: '2031-01-01T00:00:00Z' })
  await server.deliver({ event: { id: 'thin', type: 'tenancy.updated', data: { tenancy: { id: tenancy.id } } } })
  await expect.poll(() => world.value(`select status from unitmirror.events where id = 'thin'`)).toBe('applied')
  held.open()
  await world.settled()
  expect((await world.row('tenancies', tenancy.id)).ends_at).toEqual(new Date('2031-01-01Z'))
})

test('a record whose read fails holds up neither other records nor its own later event', async () => {
  const world = await storaWorld()
  const server = await world.start()
  const [a, b] = [world.store.create('contacts'), world.store.create('contacts')]
  const prompt = (id, contact) =>
    server.deliver({ event: { id, type: 'contact.updated', data: { contact: { id: contact.id } } } })
  world.sandbox.intercept = ({ path }) => (path.endsWith(a.id) ? '500' : undefined)
  await prompt('a1', a)
  await expect.poll(() => world.value('select max(failures) from unitmirror.record_states')).toBeGreaterThan(0)
  await Promise.all([prompt('a2', a), prompt('b', b)])
  await expect.poll(() => world.row('contacts', b.id)).toBeDefined()
  world.sandbox.intercept = undefined
  await world.settled()
  await world.expectMirrored()
})

test('NUL and lone surrogates land as U+FFFD, from a list and from an event', async () => {
  const world = await storaWorld()
  const awkward = { content: 'a\u0000b\ud800c \\u0000', metadata: { 'k\u0000': '\udc00' } }
  const listed = world.store.create('notes', awkward)
  const server = await world.start()
  const sent = world.store.create('notes', awkward)
  const { event } = world.sandbox.event('note.created', 'notes', sent.id)
  expect(await server.deliver({ event: { ...event, id: 'evt\u0000', type: 'note.\u0000' } })).toBe(200)
  await world.settled()
  for (const { id } of [listed, sent]) {
    expect(await world.row('notes', id)).toMatchObject({
      content: 'a\uFFFDb\uFFFDc \\u0000',
      metadata: { 'k\uFFFD': '\uFFFD' },
    })
  }
})

test('unknown statuses and event types are kept, and an event without a record id fails alone', async () => {
  const world = await storaWorld()
  const server = await world.start()
  const { id } = world.store.create('invoices', { status: 'levitating' })
  await Promise.all([
    server.deliver({ event: { id: 'nameless', type: 'invoice.paid', data: { invoice: {} } } }),
    server.deliver({ event: { id: 'alien', type: 'widget.polished', data: { widget: { id: 'w' } } } }),
    server.deliver({ event: { ...world.sandbox.event('invoice.levitated', 'invoices', id).event, id: 'odd' } }),
  ])
  await world.settled()
  expect((await world.row('invoices', id)).status).toBe('levitating')
  expect(await world.value('select jsonb_object_agg(id, status) from unitmirror.events')).toEqual({
    nameless: 'failed',
    alien: 'ignored',
    odd: 'applied',
  })
  expect((await world.run('events', 'show', 'nameless')).stdout).toContain('no usable id')
})

test('a value that does not fit its column is null there, stays in raw, and is counted', async () => {
  const world = await storaWorld()
  const invoice = world.store.create('invoices')
  const odd = {
    paid_at: '2025-02-30T10:00:00Z',
    period_end: '2025-02-01 10:00',
    tax: money(5, 'EUR'),
    total: { amount: 12.5, currency: 'GBP' },
  }
  world.store.put('invoices', { ...invoice, ...odd, subtotal: money(2 ** 40) })
  await world.sync()
  expect(await world.row('invoices', invoice.id)).toMatchObject({
    ...{ paid_at: null, period_end: null, tax_minor: null, total_minor: null },
    ...{ subtotal_minor: String(2 ** 40), currency: 'GBP', raw: odd },
  })
  expect(await world.value(`select rows_with_misfits from reports.sync_health where resource = 'invoices'`)).toBe(1)
})

test('expanded and plain forms compare equal, and unchanged content rewrites nothing', async () => {
  const world = await storaWorld({ webhookRelations: 'expanded' })
  world.sandbox.seedOperator({ sites: 1, unitsPerSite: 10, months: 2 })
  const server = await world.start()
  const versions = () =>
    world.value('select array_agg(xmin::text order by invoice_id, position) from stora.invoice_line_items')
  const before = await versions()
  const [invoice] = world.store.all('invoices')
  await server.deliver(world.sandbox.event('invoice.paid', 'invoices', invoice.id))
  await world.settled()
  await world.sync('--full')
  expect(await versions()).toEqual(before)
  expect(await world.value('select count(*)::int from unitmirror.past_versions')).toBe(0)

  world.store.update('invoices', invoice.id, { line_items: [{ ...invoice.line_items[0], description: 'Only line' }] })
  await server.deliver(world.sandbox.event('invoice.updated', 'invoices', invoice.id))
  await world.settled()
  expect(
    await world.sql`select position, description from stora.invoice_line_items where invoice_id = ${invoice.id}`,
  ).toEqual([{ position: 1, description: 'Only line' }])
  expect(await world.value('select count(*)::int from unitmirror.history where id = $1', [invoice.id])).toBe(2)
})
