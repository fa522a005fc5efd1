import { createHmac } from 'node:crypto'
import { expect, test } from 'vitest'
import { oneLeggedOAuth } from '../src/upstream/oauth1.ts'
import { serve } from './support/cli.ts'
import { postEvent, storedgeWorld } from './support/storedge.ts'

const PLANTED = '(GATE|ACCOUNT|CARD|LICENCE|PLATE|SERVICE|COMBINATION|OVERLOCK|LOCKGROUP)-|date_of_birth'
const sensitiveRows = (world) =>
  world.value('select count(*)::int from unitmirror.history where raw::text ~ $1', [PLANTED])
const DAY_AGO = Date.now() - 86_400_000

test('the signature follows RFC 5849 for timestamps, commas and brackets in the query', async () => {
  const url = new URL('HTTPS://Example.com:443/v1/f/units')
  url.search = new URLSearchParams({
    updated_since: '2023-09-15T04:38:30+10:00',
    only_ids: 'a,b',
    'fields[unit]': 'name size',
  }).toString()
  const { authorization } = (await oneLeggedOAuth('key', 's&c(ret').prepare()).headers({ url })
  const sent = Object.fromEntries(
    [...authorization.matchAll(/(\w+)="([^"]*)"/g)].map(([, name, value]) => [name, decodeURIComponent(value)]),
  )
  const base = [
    'GET&https%3A%2F%2Fexample.com%2Fv1%2Ff%2Funits&fields%255Bunit%255D%3Dname%2520size',
    'oauth_consumer_key%3Dkey',
    `oauth_nonce%3D${sent.oauth_nonce}`,
    'oauth_signature_method%3DHMAC-SHA1',
    `oauth_timestamp%3D${sent.oauth_timestamp}`,
    'oauth_version%3D1.0',
    'only_ids%3Da%252Cb',
    'updated_since%3D2023-09-15T04%253A38%253A30%252B10%253A00',
  ].join('%26')
  expect(sent.oauth_signature).toBe(createHmac('sha1', 's%26c%28ret&').update(base).digest('base64'))
})

test('two facilities land in typed tables with exact money, nested lines and no sensitive value', async () => {
  const world = await storedgeWorld()
  const { store, sandbox } = world
  const [north, south] = sandbox.facilityIds
  for (const facility of [north, south]) sandbox.seedFacility(facility, { units: 6 })
  const unit = store.create(south, 'units', { price: 764.95, standard_rate: 0.1 + 0.2, managed_rate: 1.005 })
  const item = store.create(north, 'invoiceable_items', { amount: 'Variable', total: '-5.0' })
  const ledger = store.create(south, 'ledgers')
  const lines = [{ total: 13.13, children_line_items: [{ total: 43.09 }] }, { total: 1 }]
  const invoice = store.create(south, 'invoices', { ledger_id: ledger.id, line_items: lines })
  await world.sync()

  await world.expectSameIds()
  const row = async (table, id) => (await world.sql`select * from storedge.${world.sql(table)} where id = ${id}`)[0]
  expect(await row('units', unit.id)).toMatchObject({
    facility_id: south,
    currency: 'USD',
    price_minor: '76495',
    standard_rate_minor: '30',
    managed_rate_minor: null,
  })
  expect(await row('invoiceable_items', item.id)).toMatchObject({ amount_minor: null, total_minor: '-500' })
  expect(await row('invoices', invoice.id)).toMatchObject({
    facility_id: south,
    ledger_id: ledger.id,
    internal_facility_number: String(invoice.facility_id),
  })
  expect(
    await world.value(
      `select array_agg(concat(position, '/', parent_position, '/', total_minor) order by position) from storedge.invoice_line_items where invoice_id = $1`,
      [invoice.id],
    ),
  ).toEqual(['1//1313', '2/1/4309', '3//100'])
  expect(await world.value('select sum(rows_with_misfits)::int from reports.sync_health')).toBe(1)
  expect(await sensitiveRows(world)).toBe(0)
  const [verify, doctor] = await Promise.all([world.run('verify'), world.run('doctor')])
  expect([verify.code, doctor.code]).toEqual([0, 0])
  expect(doctor.stdout).toMatch(new RegExp(`storedge ledgers ${south}: Readable.*filters by updated_since`))

  world.env.STOREDGE_KEEP_SENSITIVE = 'true'
  await world.sync('--full')
  expect(await sensitiveRows(world)).toBeGreaterThan(0)
})

test("each facility's cursor finds changes, a changed ledger's invoices are read, and deletions become tombstones", async () => {
  const world = await storedgeWorld({ listsDeleted: true })
  const { store, sandbox } = world
  const [north, south] = sandbox.facilityIds
  const ledgers = Array.from({ length: 12 }, (_, n) => store.create(n % 2 ? north : south, 'ledgers', {}, DAY_AGO))
  const [flagged, vanished] = [1, 2].map(() => store.create(north, 'units', {}, DAY_AGO))
  await world.sync()

  store.update('ledgers', ledgers[11].id, { current_rate: 99 })
  store.create(north, 'invoices', { ledger_id: ledgers[11].id })
  store.update('units', flagged.id, { deleted: true })
  sandbox.calls.length = 0
  await world.sync()
  await world.expectSameIds()
  expect(
    sandbox.calls.filter((call) => call.path.endsWith('/ledgers')).map((call) => 'updated_since' in call.query),
  ).toEqual([true, true])
  // The changed ledger, and two of each facility's others in turn.
  expect(sandbox.calls.filter((call) => call.path.endsWith('/invoices')).length).toBeLessThanOrEqual(5)

  // A balance can change without the filter noticing; the hourly reading finds it.
  store.update('ledgers', ledgers[0].id, { current_account_balance: 12.5 })
  await world.sql`update unitmirror.lists set last_whole_at = now() - interval '1 hour'`
  await world.sync()
  expect(
    await world.value('select current_account_balance_minor from storedge.ledgers where id = $1', [ledgers[0].id]),
  ).toBe('1250')

  store.remove('units', vanished.id)
  store.remove('ledgers', ledgers[11].id)
  await world.sync('--full')
  await world.expectSameIds()
})

test('a webhook needs the secret, keeps only ids, and prompts one batched read', async () => {
  const world = await storedgeWorld()
  const { store, sandbox } = world
  const [north] = sandbox.facilityIds
  await world.sync()
  const hook = `${(await serve('web', world.env)).url}/webhooks/storedge`
  const tenants = Array.from({ length: 20 }, () => store.create(north, 'tenants', {}, DAY_AGO))
  const events = tenants.map(({ id }) =>
    sandbox.event('gate-access.code-changed', north, { tenant_id: id, last_name: 'Forged', code: 'GATE-1234' }),
  )
  expect([
    await postEvent(hook, events[0], {}),
    await postEvent(hook, events[0], { 'x-webhook-secret': 'wrong' }),
  ]).toEqual([401, 401])
  expect(new Set(await Promise.all(events.map((event) => postEvent(hook, event))))).toEqual(new Set([200]))
  expect(
    await world.value(`select count(*)::int from unitmirror.events where convert_from(body, 'UTF8') ~ 'GATE|Forged'`),
  ).toBe(0)

  // An empty list is not probed, so it would be read whole; with the filter, only the events can bring these in.
  await world.sql`update unitmirror.lists set strategy = 'filter', filter = 'updated_since' where resource = 'tenants'`
  sandbox.calls.length = 0
  await world.sync()
  await world.expectSameIds()
  expect(
    sandbox.calls.filter((call) => call.query.only_ids).map((call) => call.query.only_ids.split(',').length),
  ).toEqual([20])

  expect((await world.run('forget', tenants[0].id)).code).toBe(0)
  await world.sync('--record', `tenants:${tenants[0].id}`)
  expect(await world.sql`select last_name, email from storedge.tenants where id = ${tenants[0].id}`).toEqual([
    { last_name: null, email: null },
  ])
})

test('a wrong key and an unknown facility each fail with their remedy', async () => {
  const world = await storedgeWorld()
  world.env.STOREDGE_FACILITY_IDS += ',mistyped'
  expect(await world.run('sync')).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('Nothing could be read for mistyped'),
  })
  world.env.STOREDGE_SECRET_KEY = 'wrong'
  expect(await world.run('sync')).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(/error 2.*STOREDGE_SECRET_KEY/),
  })
})

test('facilities appear in the reports and the console, with null for what storEDGE cannot supply', async () => {
  const world = await storedgeWorld({ facilities: 1 })
  const { store, sandbox, sql } = world
  const [facility] = sandbox.facilityIds
  const daysAgo = (days) => new Date(Date.now() - days * 86_400_000).toISOString()
  const units = [
    [50, 60],
    [100, 100],
    [100, 100],
  ].map(([area, price]) => store.create(facility, 'units', { area, price }))
  const [paying, owing] = [
    { current_rate: 60, current_account_balance: 0 },
    { current_rate: 70, current_account_balance: 80, paid_through: daysAgo(46).slice(0, 10) },
  ].map((fields, n) =>
    store.create(facility, 'ledgers', { unit: { id: units[n].id }, moved_in_at: daysAgo(100), ...fields }),
  )
  const lines = [{ total: 55, tax_total: 5, children_line_items: [{ total: 11, tax_total: 1 }] }]
  store.create(facility, 'invoices', { ledger_id: paying.id, total: 66, finalized_on: '2026-03-01', line_items: lines })
  await world.sync()
  store.update('ledgers', owing.id, { current_rate: 80, rate_last_changed_on: daysAgo(0) })
  await world.sync('--record', `ledgers:${owing.id}`)

  expect(await sql`select * from reports.occupancy`).toMatchObject([
    {
      ...{
        site_id: facility,
        site_name: expect.any(String),
        currency: 'USD',
        units: 3,
        occupied_units: 2,
        area_occupancy_pct: '60.00',
      },
      ...{ potential_rent: '260.00', contracted_rent: '140.00', economic_occupancy_pct: '53.85', revpaf: '6.72' },
    },
  ])
  expect(
    await sql`select monthly_rent, balance from reports.rent_roll where customer_name is not null order by 1`,
  ).toEqual([
    { monthly_rent: '60.00', balance: '0.00' },
    { monthly_rent: '80.00', balance: '80.00' },
  ])
  expect(await sql`select days_31_60, balance from reports.aged_receivables`).toEqual([
    { days_31_60: '80.00', balance: '80.00' },
  ])
  expect(
    await sql`select sum(new) as new, sum(expansion) as expansion, max(closing) as mrr from reports.mrr_movements`,
  ).toEqual([{ new: '130.00', expansion: '10.00', mrr: '140.00' }])
  expect(
    await sql`select month::text, invoiced, tax, credited, collected, recognised from reports.revenue_by_month`,
  ).toEqual([
    { month: '2026-03-01', invoiced: '66.00', tax: '6.00', credited: null, collected: null, recognised: null },
  ])
  expect(await sql`select kind from reports.exceptions`).toEqual([])
  expect(await world.value('select occupied_units from reports.occupancy_daily order by day desc')).toBe(2)

  const { url } = await serve('web', { ...world.env, ADMIN_TOKEN: 'admin-token' })
  expect(await (await fetch(url, { headers: { authorization: 'Bearer admin-token' } })).text()).toContain('$140')
})
