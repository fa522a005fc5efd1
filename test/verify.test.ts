import { expect, test } from 'vitest'
import { storaWorld } from './support/stora.ts'

test('verify names missing, stale and extra records without changing a row, and sync repairs them', async () => {
  const world = await storaWorld()
  const [changed, removed, edited, clipped] = world.many('invoices', 4, () => ({ status: 'open' }))
  await world.sync()
  const added = world.store.create('contacts')
  world.store.update('invoices', changed.id, { status: 'paid', surprise: true })
  world.store.remove('invoices', removed.id)
  await world.sql`update stora.invoices set total_minor = 1 where id = ${edited.id}`
  await world.sql`delete from stora.invoice_line_items where invoice_id = ${clipped.id}`
  const snapshot = () => world.sql`select i.xmin::text, i.* from stora.invoices i order by id`
  const before = await snapshot()

  const { code, stdout } = await world.run('verify', '--json')
  expect(code).toBe(1)
  const expected = [
    { resource: 'contacts', id: added.id, kind: 'missing', fields: [] },
    { resource: 'invoices', id: clipped.id, kind: 'stale', fields: ['line_items'] },
    { resource: 'invoices', id: edited.id, kind: 'stale', fields: ['total_minor'] },
    { resource: 'invoices', id: changed.id, kind: 'stale', fields: ['status', 'surprise'] },
    { resource: 'invoices', id: removed.id, kind: 'extra', fields: [] },
  ]
  expect(new Set(JSON.parse(stdout)[0].differences)).toEqual(new Set(expected))
  expect(await snapshot()).toEqual(before)

  await world.sync('--record', `invoices:${removed.id}`)
  expect(await world.count('invoices')).toBe(3)
  await world.sync('--full')
  expect(await world.run('verify')).toMatchObject({ code: 0, stdout: expect.stringContaining('0 differences') })
})

test('verify counts no row whose deletion cannot be confirmed, and advises no repair that the API lacks', async () => {
  const world = await storaWorld({ invoiceShow: false })
  const [removed, changed] = world.many('invoices', 3)
  await world.sync()
  world.store.remove('invoices', removed.id)
  world.store.update('invoices', changed.id, { status: 'void' })
  const before = await world.run('verify')
  expect(before).toMatchObject({ code: 1, stdout: expect.stringContaining(' 1 difference.') })
  expect(before.stderr).toContain('sync stora --full')
  expect(before.stderr).not.toContain('--record')
  await world.sync('--full')
  expect(await world.run('verify')).toMatchObject({ code: 0, stderr: expect.stringContaining(removed.id) })
})

test('the command that verify advises leaves no difference, after a mass deletion and edits by hand', async () => {
  const world = await storaWorld()
  const [tombstone, ...contacts] = world.many('contacts', 12)
  const [line] = world.many('order_line_items', 1)
  world.store.create('orders', { line_items: [{ id: line.id }] })
  await world.sync()
  world.store.remove('contacts', tombstone.id)
  await world.sync('--full')
  for (const { id } of contacts.slice(2)) world.store.remove('contacts', id)
  await world.sql`update stora.contacts set deleted_at = null`
  await world.sql`update stora.order_line_items set total_minor = 1`
  const { stdout, stderr } = await world.run('verify')
  expect(stdout).toContain('11 differences')
  expect(stderr).toContain('one of contacts with')
  await world.sync(.../`unitmirror sync (.*?)`/.exec(stderr)[1].split(' '))
  expect((await world.run('verify')).code).toBe(0)
})

test('verify names a field that is new on every read, and compares the rest', async () => {
  const world = await storaWorld()
  const notes = world.many('notes', 3)
  let reads = 0
  world.sandbox.intercept = () => {
    for (const { id } of notes) world.store.put('notes', { ...world.store.get('notes', id), served: reads++ })
  }
  await world.sync()
  expect(await world.run('verify')).toMatchObject({
    code: 0,
    stderr: expect.stringContaining('in notes, served changed'),
  })
  world.store.update('notes', notes[0].id, { content: 'Edited' })
  const { differences } = JSON.parse((await world.run('verify', '--json')).stdout)[0]
  expect(differences).toMatchObject([{ id: notes[0].id, fields: expect.arrayContaining(['content']) }])
})
