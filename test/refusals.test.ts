import { expect, test } from 'vitest'
import { storaWorld } from './support/stora.ts'

const HOUR = 3_600_000
const abilities = (world) =>
  world.sql`select resource, strategy, filter, cursor, show_missing, expansions->'refused' as refused
    from unitmirror.lists where resource in ('contacts', 'invoices') order by 1`

test.each(['html_404', 'json_403', 'invalid_url_param', 'empty_object_200', 'resource_not_found', 'invalid_token'])(
  'a gateway that answers %s for a while only postpones the work',
  async (kind) => {
    const world = await storaWorld({}, { API_LAG_SECONDS: '1' })
    world.many('sites', 1)
    world.many('contacts', 3)
    const [invoice] = world.many('invoices', 3)
    const server = await world.start()
    const prompt = (id) => {
      world.store.update('invoices', invoice.id, { number: id })
      return server.deliver({ event: { id, type: 'invoice.updated', data: { invoice: { id: invoice.id } } } })
    }
    await prompt('first')
    await world.settled()
    const before = await abilities(world)

    world.sandbox.gateway(kind, HOUR)
    world.sandbox.calls.length = 0
    await prompt('second')
    await expect.poll(() => world.calls(`invoices/${invoice.id}`).length).toBeGreaterThan(0)
    expect((await world.run('sync', '--full')).code).toBe(1)
    expect(await abilities(world)).toEqual(before)

    world.sandbox.gateway(kind, 0)
    await world.sync()
    await world.settled()
    expect(await world.history(invoice.id, 'number')).toEqual([invoice.number, 'first', 'second'])
    expect((await abilities(world)).map(({ cursor: _, ...rest }) => rest)).toEqual(
      before.map(({ cursor: _, ...rest }) => rest),
    )
    expect((await world.run('status')).code).toBe(0)
  },
)

test('a refused read keeps its record pending, and is made again with no run', async () => {
  const world = await storaWorld({}, { API_LAG_SECONDS: '0' })
  const [{ id }] = world.many('invoices', 1)
  const server = await world.start()
  world.sandbox.gateway('invalid_url_param', HOUR)
  world.store.update('invoices', id, { status: 'paid' })
  await server.deliver({ event: { id: 'thin', type: 'invoice.paid', data: { invoice: { id } } } })
  await server.waitFor(/answered 422/)
  world.sandbox.gateway('invalid_url_param', 0)
  await world.settled()
  await world.expectMirrored()
})

test("a list that has lost its scope costs its events no call, and holds up no other list's deletions", async () => {
  const world = await storaWorld({}, { API_LAG_SECONDS: '0' })
  const [site] = world.many('sites', 1)
  const [contact] = world.many('contacts', 3)
  await world.sync()
  const web = await world.start('web')
  world.sandbox.options.scopes = ['public.contact:read']
  world.store.remove('contacts', contact.id)
  await world.sync()
  world.sandbox.calls.length = 0
  await web.deliver(world.sandbox.event('site.updated', 'sites', site.id))
  await world.sync('--full')
  expect(await world.count('contacts')).toBe(2)
  expect(world.calls('sites')).toHaveLength(1)
  expect(await world.value(`select pending from reports.sync_health where resource = 'sites'`)).toBe(1)
})

test('"not found" is not believed while the record\'s own list is not found either', async () => {
  const world = await storaWorld({}, { API_LAG_SECONDS: '0' })
  world.many('sites', 1)
  const [{ id }] = world.many('invoices', 1)
  const server = await world.start()
  const gateway = (ms) => world.sandbox.gateway('resource_not_found', ms)
  gateway(HOUR)
  await server.deliver(world.sandbox.event('invoice.updated', 'invoices', id))
  await server.waitFor(/2025-09\/invoices answered 404/)
  gateway(0)
  await world.settled()
  expect(await world.history(id)).toEqual(['open'])
})

test('a filter that the API begins to refuse is done without at once, and given up if that lasts', async () => {
  const world = await storaWorld({ unknownParams: 'reject' })
  const contacts = world.many('contacts', 300)
  const list = async () => (await abilities(world))[0]
  await world.sync()
  const before = await list()
  world.sandbox.options.timeFilter = {}
  world.sandbox.options.sortByUpdated = []
  world.store.update('contacts', contacts.at(-1).id, { full_name: 'Renamed' })
  await world.sync()
  await world.expectMirrored()
  expect(await list()).toEqual(before)
  expect(await world.value(`select strategy from reports.sync_health where resource = 'contacts'`)).toBe('rolling')

  await world.sql`update unitmirror.lists set worked = worked || '{"strategy": 1}'`
  await world.sync()
  expect(await list()).toMatchObject({ strategy: 'rolling', filter: null })
})

test('a cursor that a wrong Date header put in the future hides no change', async () => {
  const world = await storaWorld({ clockSkewSeconds: 86_400 })
  const [{ id }] = world.many('contacts', 3)
  await world.sync()
  world.sandbox.options.clockSkewSeconds = 0
  world.store.update('contacts', id, { full_name: 'Renamed' })
  await world.sync()
  await world.expectMirrored()
})

test('a status too long for its index costs that column', async () => {
  const world = await storaWorld()
  const status = Array.from({ length: 2000 }, (_, n) =>
    Math.imul(n + 1, 2_654_435_761 + n * n)
      .toString(36)
      .slice(-2),
  ).join('')
  const [{ id }] = world.many('invoices', 2, (index) => (index === 0 ? { status } : {}))
  world.many('notes', 1)
  await world.sync()
  await world.expectMirrored()
  expect(await world.row('invoices', id)).toMatchObject({ status: null, total_minor: expect.any(String) })
})

test('a row that Postgres refuses costs that row, is named in status, and lands once it can', async () => {
  const world = await storaWorld()
  const [{ id }] = world.many('contacts', 3, (index) => (index === 0 ? { full_name: 'Unwelcome' } : {}))
  world.many('notes', 1)
  await world.sql`alter table stora.contacts add constraint picky check (full_name <> 'Unwelcome')`
  for (const [command, code] of [
    ['sync', 1],
    ['status', 1],
    ['verify', 0],
  ]) {
    const result = await world.run(command)
    expect(result.stdout + result.stderr, command).toMatch(new RegExp(`contacts:${id}.*picky`))
    expect(result.code, command).toBe(code)
  }
  expect([await world.count('contacts'), await world.count('notes')]).toEqual([2, 1])
  await world.sql`alter table stora.contacts drop constraint picky`
  await world.sync()
  await world.expectMirrored()
  expect((await world.run('status')).code).toBe(0)
})

test('a refused row is no longer reported once the vendor has removed it', async () => {
  const world = await storaWorld()
  const [{ id }] = world.many('order_line_items', 1)
  const order = world.store.create('orders', { line_items: [{ id }] })
  await world.sql`alter table stora.order_line_items add check (false)`
  expect((await world.run('sync')).code).toBe(1)
  world.store.remove('order_line_items', id)
  world.store.update('orders', order.id, { line_items: [] })
  await world.sync()
})

test.each([
  ['a full disk', '53100', /Not now.*has room/],
  ['a lock', '55P03', /lock/],
  ['a lost privilege', '42501', /42501.*log/],
])('an event outlasts %s, with no retry left for its job, and the cause is recorded', async (_, code, cause) => {
  const world = await storaWorld()
  const server = await world.start()
  await world.sql.unsafe(`
    create function fail() returns trigger language plpgsql as $$ begin raise 'Not now' using errcode = '${code}'; end $$;
    create trigger fail before insert on stora.notes execute function fail();
    update unitmirror_jobs.queue set retry_limit = 0`)
  await server.deliver(world.sandbox.event('note.created', 'notes', world.store.create('notes').id))
  await expect.poll(() => world.value('select cause from unitmirror.stalls')).toMatch(cause)
  await world.sql`drop trigger fail on stora.notes`
  await world.settled()
  expect(await world.value('select status from unitmirror.events')).toBe('applied')
  await world.expectMirrored()
  await expect.poll(() => world.sql`select from unitmirror.stalls`).toHaveLength(0)
})
