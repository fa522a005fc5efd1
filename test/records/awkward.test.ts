import { expect, test } from 'vitest'
import { business } from '../figures/support/business.ts'
import { billingDays, daysAgo, instant, now, TODAY, ZONE } from '../figures/support/calendar.ts'
import { facility } from '../figures/support/facility.ts'
import { openConsole } from '../support/console.ts'
import { tableOf, textOf } from '../support/markup.ts'
import { storaWorld } from '../support/stora.ts'
import { storedgeWorld } from '../support/storedge.ts'

const SETTINGS = { TIME_ZONE: ZONE, API_LAG_SECONDS: '0' }

test('transfers, reservations and stopped billing are told as they happened', async () => {
  const world = await storaWorld({}, SETTINGS)
  const { store } = world
  const site = business(store, 'North')
  const type = site.unitType()
  const unit = (reference_id, status = 'occupied') =>
    store.update('units', site.unit(type, status).id, { reference_id })
  const rent = (terms) => {
    const rental = site.rent({ type, ...terms })
    for (const day of billingDays(rental, TODAY)) site.pay(site.bill(rental, day))
    return rental
  }
  const transfer = (from, to, price) => {
    const first = rent({ start: daysAgo(150), end: daysAgo(50), units: from, price: 60_00 })
    return rent({ replaces: first, start: daysAgo(50), units: [to], price })
  }
  const [left, taken, kept, reserved, locked] = [
    unit('A1'),
    unit('D1'),
    unit('Q1'),
    unit('R1', 'reserved'),
    unit('J1', 'overlocked'),
  ]
  const listed = transfer([left], unit('B1'), 90_00)
  rent({ start: daysAgo(20), units: [left] })
  const unlisted = transfer([], taken, 90_00)
  const unbilled = rent({
    start: daysAgo(100),
    units: [kept],
    subscription: { cancelled: true, ends_at: instant(daysAgo(40)) },
  })
  rent({ start: daysAgo(-10), booked: daysAgo(2), units: [reserved] })
  const leaver = rent({ start: daysAgo(40), units: [locked] })
  await world.sync()
  store.update('tenancies', leaver.id, { ends_at: now() })
  const newcomer = site.rent({ type, start: now(), units: [locked] })
  store.update('units', locked.id, { status: 'occupied' })
  await world.sync('--full')

  const pages = await openConsole(world.env)
  const story = async ({ customer }) =>
    (await pages.json(`/api/customers/stora/${customer.id}`)).timeline
      .map(({ text }) => text)
      .filter((text) => !/invoice/i.test(text))
  const rose = 'The rent rose from £60.00 to £90.00 a month, and is now for'
  expect.soft(await story(listed)).toEqual([`${rose} unit B1.`, 'Took unit B1.', 'Moved in to unit A1 at North.'])
  expect.soft(await story(unlisted)).toEqual([`${rose} unit D1.`, 'Took unit D1.', 'Moved in at North.'])
  expect.soft(await story(unbilled)).toEqual(['Billing for unit Q1 stopped.', 'Moved in to unit Q1 at North.'])
  expect.soft(await story(newcomer)).toEqual(['Moved in to unit J1 at North.'])
  expect
    .soft((await pages.json(`/api/units/stora/${taken.id}`)).rentals)
    .toMatchObject([{ since: daysAgo(50), rents: [{ monthly_rent: 90 }] }])
  const holders = async ({ id }) => tableOf(await pages.text(`/units/stora/${id}`), 'Its customers')
  expect.soft(await holders(reserved)).toMatchObject([{ Until: 'Has reserved it' }])
  expect.soft(await holders(kept)).toMatchObject([{ Until: 'Has it now, and is not billed' }])
})

test('while units are unread, nobody is said to have given one up', async () => {
  const world = await storaWorld({}, SETTINGS)
  const rental = business(world.store, 'North').rent()
  world.sandbox.intercept = ({ path }) => (path.endsWith('/units') ? '403' : undefined)
  await world.run('sync')
  const page = await (await openConsole(world.env)).text(`/customers/stora/${rental.customer.id}`)
  expect(tableOf(page, 'Rentals')).toMatchObject([{ Units: expect.not.stringContaining('no longer') }])
})

test('a storEDGE balance that is unknown, or that no invoice explains, says so, and a transfer names both units', async () => {
  const world = await storedgeWorld()
  Object.assign(world.env, SETTINGS)
  const site = facility(world.store, world.sandbox.facilityIds[0])
  const [unknown, unexplained, mover] = [site.ledger({ balance: null }), site.ledger({ balance: 250 }), site.ledger()]
  site.invoice(unexplained, daysAgo(10))
  const other = world.store.create(site.id, 'units', { name: 'NEW' })
  await world.sync()
  site.edit(mover, { unit: { id: other.id } })
  await world.sync('--full')
  const pages = await openConsole(world.env)
  const page = ({ tenant }) => pages.text(`/customers/storedge/${tenant.id}`)
  expect.soft(textOf(await page(unknown))).toContain('Balance – It leaves out 1 record')
  expect.soft(textOf(await page(unexplained))).toContain('US$150.00 of it lies on none of the invoices')
  expect
    .soft(tableOf(await page(mover), 'Rent over time'))
    .toMatchObject([{ For: expect.stringMatching(/, then unit NEW$/) }])
})

test("a site that has let nothing counts in the occupancy's trend as in its headline", async () => {
  const world = await storaWorld({}, SETTINGS)
  const [full, empty] = [business(world.store, 'Full'), business(world.store, 'Empty')]
  for (const _ of [1, 2]) full.rent({ start: '2024-01-05' })
  const type = empty.unitType()
  for (let count = 0; count < 8; count++) empty.unit(type)
  await world.sync()
  const pages = await openConsole(world.env)
  const { monthly_occupancy, monthly_rent } = await pages.json('/api/overview')
  expect.soft([...new Set(monthly_occupancy.map((month) => month.unit_occupancy_pct))]).toEqual([20])
  expect.soft([...new Set(monthly_rent.map(({ currency }) => currency))]).toEqual(['GBP'])
  const chart = tableOf(await pages.text('/reports/occupancy_by_month'), 'Figures: Occupancy at month end')
  expect.soft(chart.at(-1)['Unit occupancy']).toBe('20.0%')
})
