import { expect, test } from 'vitest'
import { launch } from './support/cli.ts'
import { DAY, gate, iso, storaWorld } from './support/stora.ts'

const strategyOf = (world, resource) =>
  world.value('select strategy from reports.sync_health where resource = $1', [resource])

test('each list gets the cheapest strategy that works, and each finds a change whose webhook was lost', async () => {
  const world = await storaWorld({ timeFilter: { contacts: 'updated_after' }, sortByUpdated: ['notes'] })
  const contacts = world.many('contacts', 300)
  const notes = world.many('notes', 300)
  world.store.update('notes', notes[5].id, { content: 'Edited long ago' }, Date.now() - DAY / 2)
  const invoices = world.many('invoices', 1200, (index) => ({ status: index === 30 ? 'open' : 'paid' }))
  await world.sync()
  expect(await Promise.all(['contacts', 'notes', 'invoices'].map((r) => strategyOf(world, r)))).toEqual([
    'filter',
    'sort',
    'rolling',
  ])

  world.store.update('contacts', contacts[0].id, { full_name: 'Renamed' })
  world.store.update('notes', notes[0].id, { content: 'Edited' })
  world.store.update('invoices', invoices[30].id, { status: 'paid' })
  world.store.create('invoices')
  world.sandbox.calls.length = 0
  await world.sync()
  await world.expectMirrored()
  expect(['contacts', 'notes'].map((resource) => world.calls(resource).length)).toEqual([1, 1])
  expect(world.calls('invoices').map((call) => call.query.page)).toEqual(['1', '2', '12'])
  expect(await world.sql`select kind, outcome, rows_repaired from unitmirror.runs order by id desc limit 1`).toEqual([
    { kind: 'reconcile', outcome: 'succeeded', rows_repaired: 4 },
  ])
  expect((await world.run('status')).stdout).toMatch(/invoices +fresh +rolling +\d+ s ago +3 h/)
})

test('the rolling sweep reaches a settled record within the stated bound, and a backdated one at once', async () => {
  const world = await storaWorld()
  const invoices = world.many('invoices', 300, () => ({ status: 'paid' }))
  await world.sync()
  world.store.update('invoices', invoices[0].id, { purchase_order_number: 'PO-1' })
  await world.sync()
  expect(
    await world.value(
      `select worst_case_staleness is not null and runs_per_cycle = 3 from reports.sync_health join unitmirror.lists using (resource) where resource = 'invoices'`,
    ),
  ).toBe(true)
  await world.sync()
  await world.expectMirrored()
  world.store.create('invoices', { created_at: invoices[60].created_at, status: 'paid' })
  await world.sync()
  await world.expectMirrored()
})

test('a killed backfill resumes at its page, and two syncs never overlap', async () => {
  const world = await storaWorld()
  world.many('invoices', 1000, () => ({ status: 'paid' }))
  const held = gate()
  world.sandbox.intercept = ({ path, query }) => {
    if (!path.endsWith('/invoices') || query.page !== '7' || held.holding) return undefined
    return held.hold()
  }
  const first = launch(['sync'], world.env)
  await held.reached()
  world.sandbox.calls.length = 0
  const second = launch(['sync'], world.env)
  await second.waitFor(/Waiting for another process/)
  expect(world.sandbox.calls).toEqual([])
  await first.stop('SIGKILL')
  expect((await second.done).code).toBe(0)
  const pages = world
    .calls('invoices')
    .filter((call) => call.status === 200 && call.query.limit === '100' && !call.query.sort_by)
  expect(pages.map((call) => call.query.page)).toEqual(['7', '8', '9', '10', '1'])
  expect(await world.value('select array_agg(outcome order by id) from unitmirror.runs')).toEqual([
    'interrupted',
    'succeeded',
  ])
  await world.expectMirrored()
})

test.each([
  ['a row is deleted from a page already read', (store, rows) => store.remove('units', rows[3].id)],
  ['a row is added at the head', (store) => store.create('units')],
  [
    'a row moves from the first page to the last',
    (store, rows) => store.put('units', { ...rows[3], created_at: '2001-01-01T00:00:00Z' }),
  ],
])('no row is skipped when %s during a walk', async (_, shift) => {
  const world = await storaWorld({ maxPageSize: 2 })
  const rows = world.many('units', 4)
  world.sandbox.afterRead = ({ path }) => {
    if (!path.endsWith('/units')) return
    world.sandbox.afterRead = undefined
    shift(world.store, rows)
  }
  await world.sync('--full')
  const live = await world.value('select array_agg(id) from stora.units where deleted_at is null')
  expect(live).toEqual(expect.arrayContaining(world.store.all('units').map((unit) => unit.id)))
})

test('rows that tie on the sort key and trade places between pages are all found', async () => {
  const world = await storaWorld({ tieOrder: 'shuffled' })
  world.many('invoices', 600, (index) => ({ created_at: iso(Date.UTC(2025, 0, 1 + Math.floor(index / 35))) }))
  await world.sync()
  await world.expectMirrored()
  // Six pages, the head again, five boundaries and three probes.
  expect(world.calls('invoices').length).toBeLessThanOrEqual(15)
})

test('a shortfall that cannot be mended is reported, and moves no cursor', async () => {
  const world = await storaWorld()
  const [unit] = world.many('units', 3)
  world.store.put('units', { ...unit, id: '' })
  const { code, stderr } = await world.run('sync')
  expect({ code, stderr }).toEqual({ code: 1, stderr: expect.stringContaining('3 of its 4 records') })
  expect(await world.value('select outcome from unitmirror.runs')).toBe('incomplete')
  expect(await world.sql`select cursor, last_success_at from unitmirror.lists where resource = 'units'`).toEqual([
    { cursor: null, last_success_at: null },
  ])
  expect((await world.run('status')).code).toBe(1)
})

test('every line is mirrored where lists and events cut the embedded lines short', async () => {
  const world = await storaWorld({ embedLimit: 10 })
  const lines = (count) => Array.from({ length: count }, (_, n) => ({ description: `Line ${n}`, quantity: 1 }))
  const { id } = world.store.create('invoices', { line_items: lines(11) })
  const server = await world.start()
  await world.settled()
  expect(await world.value('select count(*)::int from stora.invoice_line_items')).toBe(11)
  world.store.update('invoices', id, { line_items: lines(12) })
  await server.deliver(world.sandbox.event('invoice.updated', 'invoices', id))
  await world.settled()
  await world.sync('--full')
  expect(
    await world.value(
      `select array_agg(jsonb_array_length(raw->'line_items') order by valid_from) from unitmirror.history`,
    ),
  ).toEqual([11, 12])
  expect((await world.run('verify')).code).toBe(0)
})

test('a pull ends even where every record on its page looks cut short', async () => {
  const world = await storaWorld()
  const subscriptions = world.many('subscriptions', 6, () => ({ line_items: Array(10).fill({ quantity: 1 }) }))
  const server = await world.start()
  await world.settled()
  world.sandbox.calls.length = 0
  await Promise.all(
    subscriptions
      .slice(3)
      .map(({ id }) => server.deliver(world.sandbox.event('subscription.started', 'subscriptions', id))),
  )
  await world.settled()
  expect(world.sandbox.calls.length).toBeLessThanOrEqual(5)
})
