import { expect, test } from 'vitest'
import { storaWorld } from './support/stora.ts'

test('forget erases a contact from tables, history and events, keeps the amounts, and keeps the details out', async () => {
  const world = await storaWorld({ webhookRelations: 'expanded' })
  const { store, sandbox } = world
  const other = store.create('contacts', { full_name: 'Someone who stays' })
  const { id } = store.create('contacts', {
    full_name: 'PRIVATE name',
    email: 'private@example.com',
    address: { city: 'PRIVATE city' },
    surprise: 'PRIVATE',
  })
  const contact = { id }
  const subscription = store.create('subscriptions', { contact })
  const invoice = store.create('invoices', { contact })
  store.create('deals', { contact, name: 'Deal for PRIVATE' })
  store.create('notes', { resource: { id: subscription.id }, content: 'PRIVATE remark' })
  const deleted = store.create('notes', { resource: contact, content: 'PRIVATE and deleted' })
  const server = await world.start()
  const announce = async (name) => {
    store.update('contacts', id, { full_name: name })
    await server.deliver(sandbox.event('contact.updated', 'contacts', id))
    await server.deliver(sandbox.event('invoice.paid', 'invoices', invoice.id))
    await world.settled()
  }
  await announce('PRIVATE second name')
  store.remove('notes', deleted.id)
  await world.sync('--record', `notes:${deleted.id}`)

  async function tablesWithDetails() {
    const tables = await world.value(
      `select array_agg(schemaname || '.' || tablename) from pg_tables where schemaname ~ '^(stora|unitmirror)'`,
    )
    const found = []
    for (const table of tables) {
      const text = table === 'unitmirror.events' ? `convert_from(body, 'UTF8')` : 't::text'
      if (await world.value(`select true from ${table} t where ${text} ilike '%private%'`)) found.push(table)
    }
    return found.sort()
  }
  expect(await tablesWithDetails()).toEqual([
    'stora.contacts',
    'stora.deals',
    'stora.notes',
    'unitmirror.events',
    'unitmirror.past_versions',
  ])
  expect((await world.run('forget', 'Private@example.com')).code).toBe(0)
  expect(await tablesWithDetails()).toEqual([])

  await announce('PRIVATE third name')
  await world.sync('--full')
  expect(await tablesWithDetails()).toEqual([])
  expect(await world.row('invoices', invoice.id)).toMatchObject({
    contact_id: id,
    total_minor: String(invoice.total.amount),
  })
  expect((await world.row('contacts', other.id)).full_name).toBe('Someone who stays')
  expect((await world.row('notes', deleted.id)).deleted_at).toBeInstanceOf(Date)
  expect((await world.run('verify')).code).toBe(0)
})
