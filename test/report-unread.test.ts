import { expect, test } from 'vitest'
import { storaResources } from '../src/sources/stora/resources/index.ts'
import { cli, launch, serve } from './support/cli.ts'
import { DAY, gate, storaWorld } from './support/stora.ts'
import { storedgeWorld } from './support/storedge.ts'

const TOKEN = 'admin-token-for-tests'
const QUIET = { code: 0, stderr: '' }

async function website(env) {
  const { url } = await serve('web', { ...env, ADMIN_TOKEN: TOKEN })
  const get = (path) => fetch(url + path, { headers: { authorization: `Bearer ${TOKEN}` } })
  return { get, json: async (path) => (await get(path)).json(), html: async (path) => (await get(path)).text() }
}

const tile = (page, label) => new RegExp(`${label}</span><span class="figure">(.*?)<`).exec(page)[1]

test('without the invoice scope, nothing says that nobody owes anything', async () => {
  const world = await storaWorld()
  world.sandbox.seedOperator({ sites: 2, unitsPerSite: 6, months: 2 })
  world.sandbox.options.scopes = storaResources
    .filter(({ name }) => name !== 'invoices')
    .map(({ singular }) => `public.${singular}:read`)
  await world.run('sync')

  expect(
    await world.sql`select distinct balance, monthly_rent > 0 as rented from reports.rent_roll where monthly_rent > 0`,
  ).toEqual([{ balance: null, rented: true }])
  const [debts, roll, occupancy, health, web] = await Promise.all([
    world.run('report', 'aged_receivables', '--json'),
    world.run('report', 'rent_roll', '--json', '--site', 'Sample North'),
    world.run('report', 'occupancy'),
    world.run('report', 'sync_health'),
    website(world.env),
  ])
  expect(debts).toEqual({ code: 1, stdout: '[]\n', stderr: expect.stringContaining('public.invoice:read') })
  expect([roll.code, JSON.parse(roll.stdout)[0].balance]).toEqual([1, null])
  expect(occupancy.code).toBe(0)
  expect(health).toMatchObject(QUIET)

  const notices = [{ kind: 'unread', resources: ['invoices'], message: expect.stringContaining('public.invoice:read') }]
  expect(await web.json('/api/reports/aged_receivables')).toMatchObject({
    rows: [],
    complete: false,
    notices: expect.arrayContaining(notices.map((notice) => expect.objectContaining(notice))),
  })
  expect(await web.json('/api/reports/mrr')).toMatchObject({ complete: true })
  const { headers } = await web.get('/reports/rent_roll/csv')
  expect(headers.get('x-report-complete')).toBe('false')
  expect(headers.get('content-disposition')).toContain('-incomplete.csv')
  const [overview, report] = [await web.html('/'), await web.html('/reports/aged_receivables')]
  for (const page of [overview, report]) expect(page).toContain('public.invoice:read')
  expect(report).not.toContain('Nothing to report')
  expect(['Arrears', 'Exceptions', 'Recurring revenue'].map((label) => tile(overview, label)[0])).toEqual([
    '–',
    '–',
    '£',
  ])
  expect(overview).not.toContain('>None<')

  world.sandbox.options.scopes = 'all'
  await world.sync()
  expect(await world.run('report', 'aged_receivables')).toMatchObject(QUIET)
  expect(
    await world.value('select count(*)::int from reports.rent_roll where balance is null and monthly_rent > 0'),
  ).toBe(0)
})

test('a backfill that is part-way through a list gives no partial sum', async () => {
  const world = await storaWorld()
  const [site, contact] = ['sites', 'contacts'].map((resource) => ({ id: world.store.create(resource).id }))
  world.many('invoices', 150, () => ({ site, contact, status: 'open' }))
  const held = gate()
  world.sandbox.intercept = ({ path, query }) =>
    path.endsWith('/invoices') && query.page === '2' ? held.hold() : undefined
  const sync = launch(['sync'], world.env)
  await held.reached()
  await expect.poll(() => world.count('invoices')).toBeGreaterThan(0)
  const debts = async () => {
    const { code, stdout, stderr } = await world.run('report', 'aged_receivables', '--json')
    return [code, JSON.parse(stdout).map((row) => row.open_invoices), stderr]
  }
  expect(await debts()).toEqual([1, [null], expect.stringMatching(/^Error: The invoices .*not finished.*sync/)])
  held.open()
  await sync.done
  expect(await debts()).toEqual([0, [150], ''])
})

test('a list that was read and has fallen behind is a warning, and one that is not filled yet is an error', async () => {
  const world = await storaWorld()
  const early = await world.run('report', 'mrr', '--site', 'Sample North')
  expect(early).toMatchObject({ code: 1, stderr: expect.stringMatching(/subscriptions.*unitmirror sync/) })

  world.sandbox.seedOperator({ sites: 1, unitsPerSite: 4, months: 1 })
  await world.sync()
  const { stdout } = await world.run('report', 'mrr')
  const after = async (resource, change) => {
    await world.sql`update unitmirror.lists set last_success_at = now(), problem = null, skipped = null`
    await world.sql`update unitmirror.lists set ${world.sql(change)} where resource = ${resource}`
    return world.run('report', 'mrr')
  }
  const failing = { problem: 'The API answered 500.' }
  for (const { resource = 'subscriptions', change, warning } of [
    { change: { last_success_at: new Date(Date.now() - 4000 * DAY) }, warning: /subscriptions.* d ago.*sync/ },
    { change: failing, warning: /subscriptions.*answered 500/ },
    { change: { skipped: 'Left out.' }, warning: /subscriptions.*Left out/ },
    { resource: 'notes', change: failing, warning: /not healthy.*notes/ },
  ]) {
    const oneLine = new RegExp(`^Warning: .*${warning.source}.*\n$`)
    expect(await after(resource, change)).toEqual({ code: 0, stdout, stderr: expect.stringMatching(oneLine) })
  }

  await world.sql`update unitmirror.connections set removed_at = now()`
  await world.sql`update unitmirror.lists set last_success_at = null`
  const elsewhere = (...args) => cli(['report', 'mrr', ...args], { DATABASE_URL: world.url })
  expect(await elsewhere()).toMatchObject(QUIET)
  expect((await elsewhere('--connection', 'stora')).code).toBe(2)
})

test("one facility's unread list blanks its own figures and the totals, until it is taken out of the settings", async () => {
  const world = await storedgeWorld()
  const [north, south] = world.sandbox.facilityIds
  for (const facility of [north, south]) world.sandbox.seedFacility(facility, { units: 6 })
  await world.sync()
  const mrr = async () => Object.fromEntries(await world.sql`select site_id, mrr from reports.mrr`.values())
  const before = await mrr()
  await world.sql`update unitmirror.lists set last_success_at = null where resource = 'ledgers' and scope = ${south}`
  await world.sql`delete from storedge.ledgers where facility_id = ${south}`
  expect(await mrr()).toEqual({ [north]: before[north], [south]: null })
  const [all, atNorth, atSouth, web] = await Promise.all([
    ...[[], ['--site', north], ['--site', south]].map((filter) => world.run('report', 'mrr', ...filter)),
    website(world.env),
  ])
  expect([all.code, atNorth.code, atSouth.code]).toEqual([1, 0, 1])
  expect(all.stderr).toContain(south)

  const overview = await web.json('/api/overview')
  expect(overview.complete).toBe(false)
  expect(overview.mrr.find((row) => row.is_total)).toMatchObject({ mrr: null, subscriptions: null })
  expect(overview.mrr.find((row) => row.site_id === north).mrr).toBe(Number(before[north]))
  expect(overview.occupancy.find((row) => row.is_total)).toMatchObject({ units: 12, economic_occupancy_pct: null })
  expect(overview.monthly_mrr.at(-1).closing).toBe(null)
  expect(overview.monthly_moves.at(-1).closing).toBe(null)
  expect(tile(await web.html('/'), 'Recurring revenue')).toBe('–')
  expect(tile(await web.html(`/?site=${north}`), 'Recurring revenue')).toContain('$')

  const narrowed = { ...world.env, STOREDGE_FACILITY_IDS: north }
  await cli(['sync'], narrowed)
  expect(await mrr()).toEqual({ [north]: before[north] })
  expect(await world.value('select array_agg(distinct site_id) from reports.occupancy_daily')).toEqual([north])
  expect((await cli(['report', 'mrr'], narrowed)).code).toBe(0)
  await world.sync('--full')
  expect(Object.keys(await mrr())).toHaveLength(2)
})

test('daily occupancy has no row for a day on which only some of the units were known', async () => {
  const world = await storaWorld()
  world.sandbox.seedOperator({ sites: 1, unitsPerSite: 4, months: 1 })
  await world.sync()
  await world.sql`update unitmirror.connections set created_at = now() - interval '3 days'`
  await world.sql`update stora.units set sync_delay = '3 days' where id = (select min(id) from stora.units)`
  expect(await world.sql`select units, record_begins = day as begins from reports.occupancy_daily`).toEqual([
    { units: 4, begins: true },
  ])
})

test("storEDGE's invoices count as read only once those of every ledger are", async () => {
  const world = await storedgeWorld()
  const [facility] = world.sandbox.facilityIds
  world.sandbox.seedFacility(facility, { units: 6 })
  const sums = () => world.sql`select distinct invoiced is not null as known from reports.revenue_by_month`
  await world.sync()
  await world.sql`update unitmirror.lists set last_success_at = null, cursor = null where resource = 'ledgers'`
  const held = gate()
  world.sandbox.intercept = ({ path }) => (path.endsWith('/invoices') ? held.hold() : undefined)
  const sync = launch(['sync'], world.env)
  await held.reached()
  expect(await sums()).toEqual([{ known: false }])
  held.open()
  await sync.done
  expect(await sums()).toEqual([{ known: true }])
})
