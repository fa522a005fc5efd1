import { expect, test } from 'vitest'
import { cli } from './support/cli.ts'
import { iso, storaWorld } from './support/stora.ts'

test('a backfill puts a whole operator into typed, commented columns', async () => {
  const world = await storaWorld()
  world.sandbox.seedOperator({ sites: 2, unitsPerSite: 30, months: 6 })
  await world.sync()
  await world.expectMirrored()
  const invoices = world.store.all('invoices')
  expect(await world.value('select sum(total_minor)::int from stora.invoices')).toBe(
    invoices.reduce((sum, i) => sum + i.total.amount, 0),
  )
  expect(await world.value('select count(*)::int from stora.invoice_line_items')).toBe(
    invoices.flatMap((i) => i.line_items).length,
  )
  expect(
    await world.value('select count(*)::int from stora.order_line_items l join stora.orders o on o.id = l.order_id'),
  ).toBe(world.store.all('order_line_items').length)
  expect(await world.value(`select distinct jsonb_typeof(raw) from stora.invoices where raw->>'id' = id`)).toBe(
    'object',
  )
  expect(await world.value('select sum(rows_with_misfits)::int from reports.sync_health')).toBe(0)
  expect(
    await world.sql`
    select table_name, column_name from information_schema.columns
    where table_schema = 'stora' and col_description(to_regclass(table_schema || '.' || table_name), ordinal_position) is null`,
  ).toEqual([])
  expect((await world.run('status')).code).toBe(0)
})

test.each(['updated_since', 'updated_after'])(
  'the %s cursor finds a row that shares its second with the last run',
  async (filter) => {
    const world = await storaWorld({ timeFilter: { '*': filter }, unknownParams: 'reject', clockSkewSeconds: -7200 })
    world.many('contacts', 150)
    const a = world.store.create('contacts')
    await world.sync()
    world.store.put('contacts', { ...a, id: 'con_b' }, Date.parse(a.updated_at))
    world.sandbox.calls.length = 0
    await world.sync()
    await world.expectMirrored()
    expect(world.calls('contacts').map((call) => filter in call.query)).toEqual([true])
  },
)

test('a filter that the API ignores is not trusted', async () => {
  const world = await storaWorld({ timeFilter: {} })
  const [old] = world.many('tenancies', 3)
  await world.sync()
  world.store.update('tenancies', old.id, { ends_at: iso(Date.now()) })
  await world.sync()
  await world.expectMirrored()
  expect(await world.value('select count(filter)::int from reports.sync_health')).toBe(0)
})

test('workers reconcile on RECONCILE_CRON', async () => {
  const world = await storaWorld({}, { RECONCILE_CRON: '*/2 * * * * *' })
  await world.start()
  const { id } = world.store.create('contacts')
  await expect.poll(() => world.row('contacts', id)).toBeDefined()
})

test('a resource without its scope is skipped and the scope named', async () => {
  const world = await storaWorld({ scopes: ['public.contact:read', 'public.tenancy:read'] })
  world.many('contacts', 2)
  const { stderr } = await world.sync()
  expect(stderr).toContain('public.invoice:read')
  expect(await world.count('contacts')).toBe(2)
  expect((await world.run('status')).stdout).toContain('Add the scope public.invoice:read')
})

test('a wrong token fails with its remedy, in sync and in status, and is not repeated', async () => {
  const world = await storaWorld({}, { STORA_ACCESS_TOKEN: 'not-the-token' })
  const sync = await world.run('sync')
  const status = await cli(['status'], { DATABASE_URL: world.url })
  expect([sync.code, status.code]).toEqual([1, 1])
  for (const text of [sync.stderr, status.stdout]) {
    expect(text).toMatch(/401.*STORA_ACCESS_TOKEN/)
    expect(text).not.toContain('not-the-token')
  }
  expect(world.sandbox.calls).toHaveLength(1)
})
