import { expect, test } from 'vitest'
import { storaWorld } from './support/stora.ts'

test('a silent delete becomes a tombstone that an old event cannot lift, but a read can', async () => {
  const world = await storaWorld()
  const [tenancy] = world.many('tenancies', 3)
  const server = await world.start()
  const old = world.sandbox.event('tenancy.created', 'tenancies', tenancy.id)
  world.store.remove('tenancies', tenancy.id)
  await world.sync('--full')
  const deletedAt = async () => (await world.row('tenancies', tenancy.id)).deleted_at
  expect(await deletedAt()).toBeInstanceOf(Date)

  await server.deliver(old)
  await world.settled()
  world.store.put('tenancies', tenancy)
  expect(await deletedAt()).toBeInstanceOf(Date)
  await world.sync('--record', `tenancies:${tenancy.id}`)
  expect(
    await world.value('select array_agg(deleted order by valid_from) from unitmirror.history where id = $1', [
      tenancy.id,
    ]),
  ).toEqual([false, true, false])
})

test('SWEEP_CRON finds silent deletes, order lines included', async () => {
  const world = await storaWorld({}, { SWEEP_CRON: '*/2 * * * * *' })
  const [note] = world.many('notes', 3)
  const lines = world.many('order_line_items', 2)
  const order = world.store.create('orders', { line_items: lines.map(({ id }) => ({ id })) })
  await world.start()
  world.store.remove('notes', note.id)
  world.store.remove('order_line_items', lines[0].id)
  world.store.update('orders', order.id, { line_items: [{ id: lines[1].id }] })
  await expect.poll(() => Promise.all([world.count('notes'), world.count('order_line_items')])).toEqual([2, 1])
})

test('absence is not enough: without resource_not_found a row stays', async () => {
  const world = await storaWorld({ invoiceShow: false })
  const [invoice] = world.many('invoices', 3)
  const [unit] = world.many('units', 3)
  await world.sync()
  world.store.remove('invoices', invoice.id)
  world.store.remove('units', unit.id)
  world.sandbox.intercept = ({ path }) => (path.endsWith(unit.id) ? 'html' : undefined)
  expect((await world.run('sync', '--full')).code).toBe(1)
  expect([await world.count('invoices'), await world.count('units')]).toEqual([3, 3])
  expect((await world.run('status')).stdout).toContain('invoices: 1 no longer listed')
})

test('an implausible share of deletions stops the whole sweep until it is allowed', async () => {
  const world = await storaWorld()
  const rows = { contacts: world.many('contacts', 30), sites: world.many('sites', 2) }
  await world.sync()
  for (const [resource, records] of Object.entries(rows)) for (const { id } of records) world.store.remove(resource, id)
  world.many('contacts', 200)
  const held = await world.run('sync', '--full')
  expect(held).toMatchObject({ code: 1, stderr: expect.stringMatching(/30 of 30 contacts.*--allow-mass-delete/) })
  expect((await world.run('sync', '--full')).code).toBe(1)
  expect([await world.count('contacts'), await world.count('sites')]).toEqual([230, 2])
  expect(await world.run('status')).toMatchObject({ code: 1, stdout: expect.stringContaining('--allow-mass-delete') })
  await world.sync('--full', '--allow-mass-delete')
  await world.expectMirrored()
  expect((await world.run('status')).code).toBe(0)
})

test('a record that vanishes before it is read fails nothing', async () => {
  const world = await storaWorld({}, { API_LAG_SECONDS: '1' })
  const server = await world.start()
  const { id } = world.store.create('invoices')
  const event = world.sandbox.event('invoice.created', 'invoices', id)
  world.store.remove('invoices', id)
  await server.deliver(event)
  await world.settled()
  expect((await world.row('invoices', id)).deleted_at).toBeInstanceOf(Date)
  expect((await world.run('status')).code).toBe(0)
})

test('while deletions are held, an event for a record that the API does not know deletes nothing', async () => {
  const world = await storaWorld()
  const contacts = world.many('contacts', 6)
  const server = await world.start()
  const event = world.sandbox.event('contact.updated', 'contacts', contacts[0].id)
  for (const { id } of contacts) world.store.remove('contacts', id)
  expect((await world.run('sync', '--full')).code).toBe(1)
  await server.deliver(event)
  await world.settled()
  expect(await world.count('contacts')).toBe(6)
})
