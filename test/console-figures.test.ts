import { expect, test } from 'vitest'
import { REPORTS } from '../src/reports/catalogue.ts'
import { storaWorld } from './support/stora.ts'

const TOKEN = 'admin-token-for-tests'

test('totals divide sums and keep currencies apart; a stuck report is cancelled and holds nothing else up', async () => {
  const world = await storaWorld({}, { ADMIN_TOKEN: TOKEN })
  const { store, sandbox } = world
  sandbox.seedOperator({ sites: 2, unitsPerSite: 6, months: 1 })
  const [home, abroad] = store.all('sites')
  const unitType = store.all('unit_types').find(({ site }) => site.id === home.id)
  world.many('units', 20, () => ({ site: { id: home.id }, unit_type: { id: unitType.id } }))
  for (const { id } of store.all('credit_notes')) store.remove('credit_notes', id)
  for (const resource of ['unit_types', 'subscriptions', 'invoices', 'orders']) {
    for (const record of store.all(resource).filter(({ site }) => site?.id === abroad.id)) {
      store.put(resource, JSON.parse(JSON.stringify(record).replaceAll('"GBP"', '"EUR"')))
    }
  }
  store.create('sites', { name: 'Not yet open' })
  const server = await world.start()
  const get = (path, signal) => fetch(server.url + path, { headers: { authorization: `Bearer ${TOKEN}` }, signal })
  const json = async (path) => (await get(path)).json()
  const html = async (path) => (await get(path)).text()

  const overview = await json('/api/overview')
  const occupied = store.all('units').filter(({ status }) => ['occupied', 'overlocked'].includes(status)).length
  const portfolio = overview.occupancy.find((row) => row.is_portfolio)
  expect(portfolio).toMatchObject({ units: 32, economic_occupancy_pct: null })
  expect(portfolio.unit_occupancy_pct).toBeCloseTo((100 * occupied) / 32, 1)
  const mrr = await world.sql`select currency, mrr::float8 from reports.mrr where mrr > 0 order by currency`
  expect(mrr.map((row) => row.currency)).toEqual(['EUR', 'GBP'])
  expect(overview.mrr.filter((row) => row.is_total && row.currency)).toMatchObject([...mrr])
  const page = await html('/')
  expect(page).toMatch(/class="figure">€[\d,]+<.*class="figure">£[\d,]+<.*month end, EUR.*month end, GBP/s)
  expect(page).toContain('Not yet open</a></td><td class="number">–</td>')
  expect(await html(`/?connection=stora&site=${abroad.id}`)).not.toContain('£')

  for (const { name } of REPORTS) expect((await get(`/reports/${name}`)).status, name).toBe(200)
  expect(await json('/api/reports/occupancy?sort=units&order=desc&limit=1&page=2')).toMatchObject({
    rows: [{ site_id: abroad.id, units: 6 }],
    more: true,
  })

  await world.sql`alter view reports.rent_roll rename to quick`
  await world.sql`create view reports.rent_roll as select quick.* from reports.quick, pg_sleep(300)`
  const sessions = (condition) =>
    world.value(`select count(*)::int from pg_stat_activity
      where datname = current_database() and pid <> pg_backend_pid() and query like '%reports.rent_roll%' and ${condition}`)
  const readers = new AbortController()
  for (const path of ['/reports/rent_roll', '/api/reports/rent_roll/csv']) {
    for (let reader = 0; reader < 10; reader++) get(path, readers.signal).catch(() => undefined)
  }
  await expect.poll(() => sessions(`wait_event = 'PgSleep'`)).toBe(4)
  expect(await server.deliver(sandbox.event('unit.updated', 'units', store.all('units').at(-1).id))).toBe(200)
  await expect.poll(async () => (await json('/api/events?status=applied')).events).toHaveLength(1)
  readers.abort()
  await expect.poll(() => sessions(`state <> 'idle'`), { timeout: 20_000 }).toBe(0)
  expect((await html('/api/reports/occupancy/csv')).trimEnd().split('\r\n')).toHaveLength(4)
})
