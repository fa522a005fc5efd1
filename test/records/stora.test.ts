import { expect, test } from 'vitest'
import { calendarDate } from '../../src/support/display.ts'
import { business } from '../figures/support/business.ts'
import { daysAgo, instant, now, TODAY, ZONE } from '../figures/support/calendar.ts'
import { openConsole } from '../support/console.ts'
import { storaWorld } from '../support/stora.ts'

const SETTINGS = { TIME_ZONE: ZONE, API_LAG_SECONDS: '0' }

test("a customer's page shows what they owe for, and tells what changed", async () => {
  const world = await storaWorld({}, SETTINGS)
  const { store } = world
  const site = business(store, 'North', { tax: 'included' })
  const type = site.unitType({ monthly: 132_00 })
  const [small, large] = ['S1', 'L2'].map((name) =>
    store.update('units', site.unit(type, 'occupied').id, { reference_id: name }),
  )
  const rental = site.rent({ type, start: daysAgo(100), price: 120_00, units: [small] })
  const { id } = rental.customer
  store.update('contacts', id, { full_name: 'Sample <b>Debtor</b>', email: 'old@example.com' })
  const bill = (days, number) => site.bill(rental, daysAgo(days), { fields: { number } })
  site.pay(bill(100, 'A-1'))
  const owing = bill(70, 'A-2')
  site.credit(owing, 24_00, daysAgo(60))
  site.pay(bill(40, 'A-3'))
  const voided = bill(10, 'A-4')
  await world.sync()

  site.payPart(owing, 6_00)
  site.voidInvoice(voided)
  site.changeTerms(rental, { price: 144_00 })
  store.update('contacts', id, { email: 'new@example.com' })
  store.update('units', small.id, { status: 'overlocked' })
  store.update('tenancies', rental.id, { ends_at: instant(daysAgo(-20)) })
  await world.sync('--full')
  const pages = await openConsole(world.env)
  const found = await pages.json(`/api/customers/stora/${id}`)

  expect(found).toMatchObject({
    complete: true,
    balances: [{ currency: 'GBP', balance: 90, over_30_days: 90, oldest_days: 70 }],
    rentals: [{ site_name: 'North', state: 'live', move_in: daysAgo(100), units: [{ name: 'S1', is_held: true }] }],
    rents: [
      { since: daysAgo(100), until: TODAY, monthly_rent: 100 },
      { since: TODAY, until: daysAgo(-20), monthly_rent: 120 },
    ],
    invoices: [
      { number: 'A-2', total: 120, paid: 6, owed: 90, lines: [{ description: 'Storage unit', tax: 20, total: 120 }] },
      { number: 'A-4', status: 'void', owed: 0 },
      { number: 'A-3', owed: 0 },
      { number: 'A-1', owed: 0 },
    ],
    credits: [{ invoice_number: 'A-2', total: 24, issued_on: daysAgo(60) }],
  })
  const told = (day) => found.timeline.filter((change) => change.day === day).map(({ text }) => text)
  expect(told(daysAgo(-20))).toEqual(['Is due to move out of unit S1.'])
  expect(told(TODAY).sort()).toEqual([
    'Invoice A-4 was voided.',
    'Paid £6.00 on invoice A-2.',
    'The email address changed from old@example.com to new@example.com.',
    'The rent for unit S1 rose from £100.00 to £120.00 a month.',
    `The rental of unit S1 was set to end on ${calendarDate(daysAgo(-20), 'day')}.`,
    'Unit S1 was overlocked.',
  ])
  expect(told(daysAgo(100))).toEqual([
    'Paid £120.00 on invoice A-1.',
    'Invoice A-1 was issued for £120.00.',
    'Moved in to unit S1 at North.',
  ])
  const page = await pages.text(`/customers/stora/${id}`)
  expect(page).toContain('<h1>Sample &lt;b&gt;Debtor&lt;/b&gt;</h1>')
  expect(page).toContain('£90.00 owed')

  // They move to another unit, and someone else takes theirs. Stora goes on listing the old allocation.
  const moved = store.create('unit_allocations', {
    tenancy: { id: rental.id },
    unit: { id: large.id },
    created_at: now(),
  })
  store.update('units', large.id, { unit_allocation: { id: moved.id } })
  store.update('units', small.id, { status: 'occupied' })
  const next = site.rent({ type, start: now(), price: 132_00, units: [small] })
  await world.sync('--full')
  const unit = await pages.json(`/api/units/stora/${small.id}`)
  expect(unit.rentals).toMatchObject([
    { customer_id: next.customer.id, since: TODAY, until: null, is_held: true, rents: [{ monthly_rent: 110 }] },
    { customer_id: id, since: daysAgo(100), until: TODAY, is_held: false, rents: [{ monthly_rent: 100 }] },
  ])
  expect(unit.statuses.map(({ status }) => status)).toEqual(['occupied', 'overlocked', 'occupied'])
  expect((await pages.json(`/api/units/stora/${large.id}`)).rentals).toMatchObject([{ since: TODAY, is_held: true }])
  expect(await pages.text(`/units/stora/${small.id}`)).toContain(`href="/customers/stora/${id}"`)

  expect((await world.run('forget', id, '--yes')).code).toBe(0)
  for (const path of [`/customers/stora/${id}`, `/api/customers/stora/${id}`, `/units/stora/${small.id}`]) {
    expect(await pages.text(path), path).not.toMatch(/Debtor|(old|new)@example/)
  }
  for (const path of ['/customers/stora/nobody', '/units/stora/none', `/customers/other/${id}`]) {
    for (const base of ['', '/api']) expect((await pages.get(base + path)).status, path).toBe(404)
  }
})

test('every debtor and let unit of a sample operator agrees with the reports', async () => {
  const world = await storaWorld({}, SETTINGS)
  world.sandbox.seedOperator({ sites: 2, unitsPerSite: 12, months: 5 })
  await world.sync()
  const pages = await openConsole(world.env)
  const debtors =
    await world.sql`select customer_id, sum(balance)::float8 as balance from reports.aged_receivables group by 1`
  expect(debtors.length).toBeGreaterThan(0)
  for (const { customer_id, balance } of debtors) {
    const { balances, invoices } = await pages.json(`/api/customers/stora/${customer_id}`)
    expect(balances).toMatchObject([{ balance }])
    expect(invoices.reduce((sum, { owed }) => sum + owed, 0)).toBeCloseTo(balance)
  }
  const roll = await world.sql`select unit_id, customer_id, monthly_rent::float8 from reports.rent_roll`
  for (const { unit_id, customer_id, monthly_rent } of roll) {
    const { unit, rentals } = await pages.json(`/api/units/stora/${unit_id}`)
    expect(unit.monthly_rent).toBe(monthly_rent)
    expect(rentals.filter(({ is_held }) => is_held)).toMatchObject(customer_id ? [{ customer_id }] : [])
  }
})

test('nobody seems to owe nothing while invoices are unread, and a long list of them is paged', async () => {
  const world = await storaWorld({}, SETTINGS)
  const site = business(world.store, 'North')
  const rental = site.rent({ start: daysAgo(400), period: 'weekly' })
  const [oldest, ...rest] = Array.from({ length: 55 }, (_, week) => site.bill(rental, daysAgo(400 - 7 * week)))
  for (const invoice of rest) site.pay(invoice)
  world.sandbox.intercept = ({ path }) => (path.endsWith('/invoices') ? '403' : undefined)
  await world.run('sync')
  const pages = await openConsole(world.env)
  const path = `/customers/stora/${rental.customer.id}`
  expect(await pages.json(`/api${path}`)).toMatchObject({ complete: false, balances: [{ balance: null }] })
  expect(await pages.text(path)).toContain('Not known until its lists are read')

  world.sandbox.intercept = undefined
  await world.sync()
  const ids = async (query) => (await pages.json(`/api${path}${query}`)).invoices.map(({ id }) => id)
  expect([...(await ids('')), ...(await ids('?page=2'))]).toEqual([oldest, ...rest.toReversed()].map(({ id }) => id))
  expect((await ids(`?invoice=${rest[0].id}`))[0]).toBe(rest[0].id)
})
