import { expect, test } from 'vitest'
import { expectErasedForGood, forget, storedEvent, tablesWithDetails } from './support/forget.ts'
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

  expect(await tablesWithDetails(world)).toEqual([
    'stora.contacts',
    'stora.deals',
    'stora.notes',
    'unitmirror.events',
    'unitmirror.past_versions',
  ])
  expect((await world.run('forget', 'Private@example.com')).code).toBe(0)
  expect(await tablesWithDetails(world)).toEqual([])

  await announce('PRIVATE third name')
  await world.sync('--full')
  expect(await tablesWithDetails(world)).toEqual([])
  expect(await world.row('invoices', invoice.id)).toMatchObject({
    contact_id: id,
    total_minor: String(invoice.total.amount),
  })
  expect((await world.row('contacts', other.id)).full_name).toBe('Someone who stays')
  expect((await world.row('notes', deleted.id)).deleted_at).toBeInstanceOf(Date)
  expect((await world.run('verify')).code).toBe(0)
})

/** Two contacts, and a receiver without workers, so that each sync applies the waiting events in one write. */
async function twoContacts(options = {}) {
  const world = await storaWorld(options, { API_LAG_SECONDS: '0' })
  const { store, sandbox } = world
  const site = store.create('sites')
  const other = { id: store.create('contacts', { full_name: 'Someone who stays', email: 'stays@example.com' }).id }
  const contact = { id: store.create('contacts', { full_name: 'PRIVATE name', email: 'private@example.com' }).id }
  await world.sync()
  const server = await world.start('web')
  /** Delivers the record as it is now, changed by `edit`, and returns the event's id. */
  async function announce(resource, id, edit = (_data) => {}) {
    const body = sandbox.event(`${resource.slice(0, -1)}.updated`, resource, id)
    edit(body.event.data)
    expect(await server.deliver(body)).toBe(200)
    return body.event.id
  }
  const add = (resource, fields) => ({ id: store.create(resource, fields).id })
  return { world, store, site, other, contact, announce, add }
}

test('a record that was theirs in any version is erased in all, and so are later notes on their new task', async () => {
  const { world, store, other, contact, announce, add } = await twoContacts()
  const gained = add('deals', { contact: null, name: 'PRIVATE enquiry' })
  const lost = add('deals', { contact, name: 'PRIVATE at first' })
  const moved = add('tasks', { resource: contact, title: 'Call PRIVATE' })
  add('notes', { resource: moved, content: 'PRIVATE on a task that moved' })
  const kept = add('deals', { contact: other, name: 'Stays' })
  await announce('deals', gained.id)
  await world.sync('--full')
  store.update('deals', gained.id, { contact })
  store.update('deals', lost.id, { contact: null })
  store.update('tasks', moved.id, { resource: null })
  await world.sync('--full')

  await forget(world, contact.id)
  await expectErasedForGood(world)
  const task = add('tasks', { resource: contact, title: 'Visit PRIVATE' })
  await world.sync('--full')
  await announce('notes', add('notes', { resource: task, content: 'PRIVATE later' }).id)
  await world.sync()
  await expectErasedForGood(world)
  expect((await world.row('deals', kept.id)).name).toBe('Stays')
})

test('a record that becomes theirs later is erased with its versions, its events and the notes on it', async () => {
  const { world, store, contact, announce, add } = await twoContacts()
  await forget(world, contact.id)
  const task = add('tasks', { resource: null, title: 'PRIVATE first' })
  const note = add('notes', { resource: task, content: 'PRIVATE first' })
  const deleted = add('notes', { resource: task, content: 'PRIVATE and deleted' })
  await announce('tasks', task.id)
  await announce('notes', note.id)
  await world.sync('--full')
  store.update('notes', note.id, { content: 'PRIVATE second', resource: null })
  store.remove('notes', deleted.id)
  await world.sync('--full')

  store.update('tasks', task.id, { resource: contact })
  await world.sync('--record', `tasks:${task.id}`)
  await expectErasedForGood(world)
  expect((await world.row('notes', deleted.id)).deleted_at).toBeInstanceOf(Date)
})

test('a chain is followed in any order, across writes, within one, and through an embedded copy', async () => {
  const { world, store, contact, announce, add } = await twoContacts()
  await forget(world, contact.id)
  function chain() {
    const subscription = add('subscriptions', { contact, cancellation_reason: 'PRIVATE moved' })
    const task = add('tasks', { resource: subscription, title: 'PRIVATE task' })
    const note = add('notes', { resource: task, content: 'PRIVATE note' })
    return { notes: note.id, tasks: task.id, subscriptions: subscription.id }
  }
  for (const [resource, id] of Object.entries(chain())) await world.sync('--record', `${resource}:${id}`)
  expect(await tablesWithDetails(world)).toEqual([])

  for (const [resource, id] of Object.entries(chain())) await announce(resource, id)
  const { notes, tasks, subscriptions } = chain()
  await announce('notes', notes, ({ note }) => {
    note.resource = { ...store.get('tasks', tasks), resource: store.get('subscriptions', subscriptions) }
  })
  await world.sync()
  expect(await tablesWithDetails(world)).toEqual([])
  await world.sync('--full')
  await expectErasedForGood(world)
})

test('copies that name no owner, and ignored, failed and parked events, are erased before and after', async () => {
  const { world, contact, announce, add } = await twoContacts()
  const deal = add('deals', { contact, name: 'PRIVATE deal' })
  await world.sql`alter table stora.deals add check (status <> 'refused')`
  async function oddEvents() {
    await announce('deals', deal.id, (data) => delete data.deal.contact)
    await announce('deals', deal.id, (data) => {
      data.unknown = { id: deal.id, name: 'PRIVATE ignored' }
      delete data.deal
    })
    await announce('deals', deal.id, (data) => delete data.deal.id)
    await announce('deals', deal.id, (data) => {
      Object.assign(data.deal, { status: 'refused', updated_at: '2099-01-01T00:00:00Z' })
    })
    // Only an ignored event ever says whose this one is.
    const unnamed = add('deals', { contact: null, name: 'PRIVATE unnamed' })
    await announce('deals', unnamed.id, (data) => {
      data.unknown = { ...data.deal, contact }
      delete data.deal
    })
    await world.sync('--full')
  }
  await oddEvents()
  await forget(world, contact.id)
  expect(await tablesWithDetails(world)).toEqual([])
  await oddEvents()
  expect(await world.value(`select count(*)::int from unitmirror.events where status = 'failed'`)).toBe(4)
  expect(await world.value(`select count(*)::int from unitmirror.events where status = 'ignored'`)).toBe(4)
  await expectErasedForGood(world)
})

test("links go from their records at any depth, and stay on other people's and on an embedded site", async () => {
  const { world, store, site, other, contact, announce, add } = await twoContacts({ webhookRelations: 'expanded' })
  const links = (word) => ({
    _links: { show: { href: `/${word}` } },
    pdfUrl: `/${word}.pdf`,
    payment: { id: `pay_${word.length}`, receipts: [`https://example.com/${word}`], attempts: 2 },
  })
  const line_items = [{ description: 'https://example.com/PRIVATE', quantity: 1 }, { description: 'Rent' }]
  const subscription = add('subscriptions', { contact })
  const invoice = store.create('invoices', { contact, subscription, line_items, ...links('PRIVATE') })
  add('contracts', { contact, ...links('PRIVATE') })
  add('credit_notes', { contact: null, invoice: { id: invoice.id }, ...links('PRIVATE') })
  const theirs = add('invoices', { contact: other, subscription, ...links('stays') })
  const event = await announce('invoices', invoice.id)
  await world.sync('--full')

  await forget(world, contact.id)
  await expectErasedForGood(world)
  add('invoices', { contact, ...links('PRIVATE') })
  await world.sync('--full')
  await expectErasedForGood(world)
  expect((await world.row('invoices', theirs.id)).raw).toMatchObject(links('stays'))
  expect((await world.row('invoices', invoice.id)).raw).toMatchObject({
    total: invoice.total,
    paid_at: invoice.paid_at,
    payment: { attempts: 2 },
    line_items: [{ quantity: 1 }, { description: 'Rent' }],
  })
  expect((await storedEvent(world, event)).event.data.invoice.site).toEqual(site)
})

test('a former address finds the person in any case, and one that two people have had asks which', async () => {
  const { world, store, other, contact } = await twoContacts()
  for (const email of ['Private.É@example.com', 'private.now@example.com']) {
    store.update('contacts', contact.id, { email })
    await world.sync('--full')
  }
  store.update('contacts', other.id, { email: 'private@example.com' })
  await world.sync('--full')

  const refused = await world.run('forget', 'private@example.com')
  expect(refused.code).toBe(2)
  expect(refused.stderr).toMatch(new RegExp(`${contact.id} --connection stora +# had this address before`))
  expect(refused.stderr).toMatch(new RegExp(`${other.id} --connection stora$`, 'm'))
  await forget(world, 'PRIVATE.é@example.com')
  expect((await world.row('contacts', contact.id)).full_name).toBeNull()
  expect((await world.row('contacts', other.id)).email).toBe('private@example.com')
})

test('people forgotten when only some of their records were listed are caught up with', async () => {
  const { world, store, contact, announce, add } = await twoContacts()
  const deal = add('deals', { contact: null, name: 'PRIVATE enquiry' })
  const task = add('tasks', { resource: contact, title: 'PRIVATE task' })
  // Many ids at once are searched for in another way than a few.
  world.many('notes', 10, () => ({ resource: contact, content: 'PRIVATE note' }))
  await announce('deals', deal.id)
  await world.sync('--full')
  store.update('deals', deal.id, { contact })
  await world.sync('--full')
  await world.sql`insert into unitmirror.forgotten (connection_id, id, person) values ('stora', ${contact.id}, true)`

  await announce('notes', add('notes', { resource: task, content: 'PRIVATE later' }).id)
  await announce('deals', deal.id, (data) => delete data.deal.contact)
  await world.sync()
  await expectErasedForGood(world)
})

test('an ordinary write searches neither the history nor the events, and a second forget does', async () => {
  const { world, store, other, contact, announce, add } = await twoContacts()
  const deal = add('deals', { contact })
  const event = await announce('deals', deal.id)
  await world.sync('--full')
  await forget(world, contact.id)
  // Only a search could find these.
  const planted = JSON.stringify({ id: deal.id, contact, name: 'PRIVATE' })
  await world.sql`update unitmirror.events set body = ${Buffer.from(planted)} where id = ${event}`
  await world.sql`insert into unitmirror.past_versions (connection_id, resource, id, valid_from, valid_to, deleted, raw)
    values ('stora', 'deals', ${deal.id}, now(), now(), false, ${planted}::text::jsonb)`

  store.update('deals', deal.id, { status: 'won' })
  await announce('deals', deal.id)
  await announce('deals', add('deals', { contact: other }).id)
  await world.sync('--full')
  expect(await tablesWithDetails(world)).toEqual(['unitmirror.events', 'unitmirror.past_versions'])
  await forget(world, contact.id)
  await expectErasedForGood(world)
})
