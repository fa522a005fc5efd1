import { expect, test } from 'vitest'
import { REPORTS } from '../src/reports/catalogue.ts'
import { calendarDate } from '../src/support/display.ts'
import { business } from './figures/support/business.ts'
import { addDays, addMonths, billingDays, daysAgo, now, THIS_MONTH, ZONE } from './figures/support/calendar.ts'
import { cli } from './support/cli.ts'
import { openConsole } from './support/console.ts'
import { linksOf, linkTo, tableOf, textOf } from './support/markup.ts'
import { storaWorld } from './support/stora.ts'
import { storedgeWorld } from './support/storedge.ts'

const NAME = 'Zoë <b>O’Hara</b> 100%s'

const monthsAgo = (months) => addMonths(THIS_MONTH, -months)
const monthName = (months) => calendarDate(monthsAgo(months), 'month')
const endOf = (months) => addDays(monthsAgo(months - 1), -1)
const since = (months) => `since ${calendarDate(endOf(months), 'day')}`
const column = (rows, name) => rows.map((row) => row[name])

/** Paid invoices for each month before this one. `rise` is how many months ago the price changed, and to what. */
function billMonthly(site, rental, rise = []) {
  for (const day of billingDays(rental, THIS_MONTH)) {
    if (day === monthsAgo(rise[0] ?? 0)) site.changeTerms(rental, { price: rise[1] }, day)
    site.pay(site.bill(rental, day))
  }
}

/** North has 8 units and takes pounds and euros. South has 2, in pounds. Nothing is taxed. */
async function twoSites() {
  const world = await storaWorld({}, { TIME_ZONE: ZONE, API_LAG_SECONDS: '0' })
  const { store } = world
  const [north, south] = ['north', 'south'].map((name) => business(store, name))
  const [pounds, euros] = [north.unitType(), north.unitType({ monthly: 50_00 }, { currency: 'EUR' })]
  const named = (name) => store.update('units', north.unit(pounds, 'occupied').id, { reference_id: name })

  const longStanding = north.rent({ type: pounds, start: monthsAgo(20), price: 80_00 })
  billMonthly(north, longStanding, [8, 90_00])
  north.sell(longStanding, daysAgo(70), 25_50)
  north.sell(longStanding, now(), 7_00)
  const spread = north.rent({ type: pounds, start: monthsAgo(3), units: ['N1', 'N2', 'N3'].map(named) })
  billMonthly(north, spread)
  store.update('contacts', spread.customer.id, { full_name: NAME })
  north.sell(spread, now(), 3_00)
  const scheduled = north.rent({ type: pounds, start: monthsAgo(20), price: 70_00 })
  billMonthly(north, scheduled)
  store.create('price_adjustments', { subscription: { id: scheduled.subscriptionId }, adjust_on: daysAgo(-20) })
  billMonthly(north, north.rent({ type: euros, start: monthsAgo(20), price: 45_00 }))
  north.unit(euros, 'occupied')
  const gone = north.rent({ type: pounds, start: monthsAgo(20), end: monthsAgo(10), units: [north.unit(pounds)] })
  billMonthly(north, gone)
  store.update('contacts', gone.customer.id, { full_name: 'Long Gone' })

  const type = south.unitType({ monthly: 100_00, yearly: 1200_00 })
  const yearly = south.rent({ type, start: monthsAgo(2), period: 'yearly', price: 1200_00 })
  south.pay(south.bill(yearly, yearly.start))
  south.sell(yearly, daysAgo(45), 10_00)
  south.issue(yearly, null, [{ kind: 'sale', price: 1_00 }], { fields: { subscription: null } })
  south.unit(type, 'occupied')
  await world.sync()
  return { world, spread, gone, web: await openConsole(world.env) }
}

async function figuresOpenTheirLists({ web }) {
  const page = await web.text('/')
  const tiles = ['Unbilled rent', 'Rises due', 'Arrears over 30 days'].map((label) => linkTo(page, label))
  expect(page.indexOf('Arrears over 30 days')).toBeLessThan(page.indexOf('Unit occupancy'))
  expect(column(tiles, 'text')).toEqual([
    expect.stringMatching(/€50\.00 .* 1 case £300\.00 .* 2 cases/),
    expect.stringMatching(/€5\.00 .* £10\.00 .* Leaves out 1 rise already scheduled/),
    expect.stringMatching(/£35\.50 .* 2 customers Leaves out £1\.00 of unknown age/),
  ])
  const [unbilled, rises, arrears] = await Promise.all(tiles.map(({ href }) => web.text(href)))
  expect(column(tableOf(unbilled, 'Unbilled rent'), 'At stake')).toEqual(['£200.00', '£100.00', '€50.00'])
  expect(textOf(unbilled)).toContain('€50.00 The total of 1 row £300.00 The total of 2 rows')
  expect(column(tableOf(rises, 'Rises due'), 'Gap')).toEqual(['£10.00', '€5.00'])
  expect(tableOf(arrears, 'Arrears over 30 days')).toMatchObject([
    { 'Over 30 days': '£25.50', Balance: '£32.50' },
    { 'Over 30 days': '£10.00' },
  ])
  expect((await web.text(linkTo(arrears, 'Download CSV').href)).trimEnd().split('\r\n')).toHaveLength(3)
  expect(linkTo(arrears, 'Download Excel').href).toBe(linkTo(arrears, 'Download CSV').href.replace('/csv', '/xlsx'))
  expect(linkTo(arrears, 'south').href).toContain('only=over_30_days')

  const south = await web.text('/?site=south')
  expect(linkTo(south, 'Rises due').text).toContain('None')
  expect(linkTo(south, 'Unbilled rent').text).toContain('£100.00')
  for (const label of ['Unbilled rent', 'Occupied, but not billed']) {
    expect(tableOf(await web.text(linkTo(south, label).href), label)).toMatchObject([{ 'At stake': '£100.00' }])
  }
  for (const path of ['/reports/mrr?only=rises_due', '/api/reports/exceptions/csv?only=toString']) {
    expect((await web.get(path)).status, path).toBe(400)
  }
}

async function changesCompareLikeWithLike({ web }) {
  const overview = await web.json('/api/overview?site=north')
  const yearly = overview.changes.filter((change) => change.against === 'last_year')
  // By status 7 of the 8 units are let, and mrr_movements has today's 90 for a rent that was 80.
  expect(yearly).toMatchObject([
    { figure: 'unit_occupancy', basis: 'units_billed', since: endOf(12), before: 50, now: 50 },
    { figure: 'mrr', currency: 'EUR', change: 0 },
    { figure: 'mrr', currency: 'GBP', basis: 'rent', before: 250, now: 260, is_estimate: false },
    { figure: 'arrears', currency: 'EUR', change: 0 },
    { figure: 'arrears', currency: 'GBP', before: 0, now: 35.5 },
  ])
  const page = await web.text('/?site=north')
  expect(linkTo(page, 'Recurring revenue').text).toContain(`Up £10 ${since(12)}, in rent alone`)
  expect(linkTo(page, 'Arrears £').text).toContain(`Up £10 ${since(1)} Up £36 ${since(12)}`)
  expect(column(tableOf(page, 'Figures: Arrears at month end, GBP'), 'Owed').slice(-2)).toEqual(['£25.50', '£35.50'])
  expect(tableOf(page, 'Figures: Occupancy at month end')[3]).toEqual({ Month: monthName(9), 'Units billed': '37.5%' })

  // South had no rental a year ago.
  expect(linkTo(await web.text('/'), 'Recurring revenue').text).toContain(
    `Up £110 ${since(12)}, in rent alone, with 1 new site`,
  )
  const { changes } = await web.json('/api/overview?site=south')
  // It had its units, so it stood empty.
  expect(changes.filter(({ against }) => against === 'last_year')).toMatchObject([
    { figure: 'unit_occupancy', before: 0 },
  ])
  expect(changes.filter(({ against }) => against === 'last_month')).toHaveLength(3)
}

async function periodsAndCharts({ web }) {
  const present = await web.text('/reports/revenue_by_month')
  expect(tableOf(present, 'Revenue by month')[0].Month).toBe(monthName(0))
  expect(linkTo(present, 'Download Excel').href).toBe(`/reports/revenue_by_month/xlsx?to=${endOf(0)}`)
  const future = await web.text(linkTo(present, 'Show future months').href)
  expect(column(tableOf(future, 'Revenue by month'), 'Month')).toContain(monthName(-9))
  const everything = await web.text(linkTo(present, 'Show every row').href)
  expect(tableOf(everything, 'Revenue by month')[0]).toMatchObject({ Month: '–', Invoiced: '£1.00' })
  expect(linkTo(future, 'Invoiced').href).toContain('future=yes')

  // The second page has its few rows under the same chart as the first.
  const second = await web.text(linkTo(future, 'Next').href)
  const drawn = tableOf(second, 'Figures: Invoiced, collected and recognised, GBP')
  expect([drawn.length, drawn[0].Month, drawn[0].Invoiced]).toEqual([30, monthName(20), '£250.00'])
  expect(tableOf(second, 'Figures: Invoiced, collected and recognised, EUR')[0].Invoiced).toBe('€45.00')

  const option = (name, month) =>
    new RegExp(`<select name="${name}">.*?<option value="([\\d-]+)">${month}<`).exec(present)[1]
  const period = `from=${option('from', monthName(3))}&to=${option('to', monthName(2))}`
  const chosen = await web.text(`/reports/occupancy_by_month?${period}&sort=rent`)
  expect(new Set(column(tableOf(chosen, 'Occupancy by month'), 'Month'))).toEqual(new Set([3, 2].map(monthName)))
  expect(chosen).toContain(`selected="">${monthName(3)}<`)
  expect(chosen).toContain('<input type="hidden" name="sort" value="rent"/>')
  // 4 of 10 while South stood empty, and then 5. North's stock counts once, though each currency has a row.
  expect(column(tableOf(chosen, 'Figures: Occupancy at month end'), 'Unit occupancy')).toEqual(['40.0%', '50.0%'])
  expect((await web.get('/reports/protection?from=2026-02-30')).status).toBe(400)
  expect(await web.text('/reports/rent_rises')).toMatch(/^(?!.*<canvas).*type="date"/s)
  expect(await web.text('/reports/rent_roll')).not.toContain('aria-label="Period"')

  const label = 'The share of each cohort that is still storing, by months since moving in'
  const cohorts = tableOf(await web.text('/reports/cohorts'), label)
  // The first has three stays in pounds, of which one ended, and one in euros.
  expect(cohorts).toMatchObject([
    { 'Moved in': monthName(20), Started: '4', 9: '100%', 10: '75%', 20: '75%*' },
    { 'Moved in': monthName(3), Started: '1', 3: '100%*' },
    { 'Moved in': monthName(2) },
  ])
  expect(tableOf(await web.text(`/reports/cohorts?from=${addDays(monthsAgo(2), 9)}`), label)).toHaveLength(1)
  expect(linkTo(await web.text('/reports'), 'Download the month-end pack').href).toBe('/reports/all/xlsx')
}

async function namesAndWords({ world, web, spread, gone }) {
  const sentences = () => world.value(`select string_agg(detail, ' | ') from reports.exceptions`)
  expect(await sentences()).toContain(`${NAME} is billed for fewer units than the rental holds. Check N1, N2, N3`)
  expect(await sentences()).toContain('is still allocated to Long Gone, whose rental ended on 1 ')
  expect(await sentences()).not.toMatch(/(sub|ten|con|unit)_/)
  const page = await web.text('/reports/exceptions?only=under_billed')
  expect(page).not.toContain('<b>O')
  expect(linksOf(page).filter(({ href }) => /^\/(customers|units)\//.test(href))).toEqual([
    { href: `/customers/stora/${spread.customer.id}`, text: NAME },
    ...spread.units.map(({ id }, index) => ({ href: `/units/stora/${id}`, text: `N${index + 1}` })),
  ])
  expect(page).toContain(spread.subscriptionId)

  for (const { name, title } of REPORTS) {
    const html = await web.text(`/reports/${name}`)
    const { rows } = await web.json(`/api/reports/${name}`)
    const wanted = rows.flatMap(({ customer_id, unit_id }) => [
      ...(customer_id ? [`/customers/stora/${customer_id}`] : []),
      ...(unit_id ? [`/units/stora/${unit_id}`] : []),
    ])
    expect(column(linksOf(html), 'href'), name).toEqual(expect.arrayContaining(wanted))
    const cells = tableOf(html, title).flatMap(Object.entries)
    const raw = cells.filter(([head, text]) => !head.endsWith('ID') && /^[a-z]+(_[a-z]+)+$|^\d\d:\d\d/.test(text))
    expect(raw, name).toEqual([])
  }

  for (const { customer } of [spread, gone]) expect((await world.run('forget', '--yes', customer.id)).code).toBe(0)
  expect(await sentences()).toMatch(/^(?!.*(Hara|Long Gone)).*A customer is billed for fewer units/)
}

test("the console's figures, lists, periods and names, for a small business that is worked out by hand", async () => {
  const given = await twoSites()
  await figuresOpenTheirLists(given)
  await changesCompareLikeWithLike(given)
  await periodsAndCharts(given)
  await namesAndWords(given)
})

test('what one vendor cannot tell of the past is in no change, trend or chart over both', async () => {
  const [stora, storedge] = await Promise.all([storaWorld(), storedgeWorld()])
  const site = business(stora.store, 'west')
  const rental = site.rent({ type: site.unitType(undefined, { currency: 'USD' }), start: monthsAgo(30), price: 90_00 })
  billMonthly(site, rental)
  site.writeOff(site.sell(rental, monthsAgo(5), 9_00))
  const [facility, other] = storedge.sandbox.facilityIds
  for (const id of [facility, other]) storedge.sandbox.seedFacility(id, { units: 8 })
  const env = { ...storedge.env, ...stora.env, TIME_ZONE: ZONE, STORA_SKIP: 'price_adjustments' }
  expect((await cli(['sync'], env)).code).toBe(0)
  const web = await openConsole(env)

  const { changes: west } = await web.json('/api/overview?connection=stora')
  expect(west.filter(({ figure }) => figure === 'arrears')).toMatchObject([
    { against: 'last_month', is_estimate: true },
    { against: 'last_year', is_estimate: false },
  ])
  const { changes, monthly_arrears } = await web.json('/api/overview')
  expect(changes.filter(({ against }) => against === 'last_month')).toMatchObject([{ figure: 'unit_occupancy' }])
  expect(monthly_arrears.filter(({ balance }) => balance !== null)).toMatchObject([{ month: THIS_MONTH }])
  expect(linkTo(await web.text('/'), 'Rises due').text).toContain('not known whether a rise is already scheduled')
  expect(await web.text(`/reports/month_end_close?site=${facility}`)).toContain('Collected is not known.')

  // Without its invoices, a facility has no row at all before the first sync.
  await stora.sql`delete from storedge.invoices`
  await stora.sql`select reports_base.refresh_facts('storedge')`
  expect(column((await web.json('/api/overview')).changes, 'figure')).not.toContain('arrears')

  await stora.sql`update unitmirror.lists set last_success_at = null where resource = 'ledgers' and scope = ${other}`
  await stora.sql`delete from storedge.ledgers where facility_id = ${other}`
  await stora.sql`select reports_base.refresh_facts('storedge')`
  const page = await web.text('/')
  expect((await web.json('/api/overview')).changes).toEqual([])
  for (const label of ['Unbilled rent', 'Rises due', 'Arrears over 30 days']) {
    expect(linkTo(page, label).text).toContain(`${label} – Not known`)
    expect(await web.text(linkTo(page, label).href)).not.toContain('The total of')
  }
  for (const name of ['moves_by_month', 'occupancy_by_month', 'cohorts']) {
    expect(await web.text(`/reports/${name}`), name).not.toMatch(/<canvas|heat-/)
  }
})
