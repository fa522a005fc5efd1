import { expect, test } from 'vitest'
import { daysAgo, TODAY, ZONE } from '../figures/support/calendar.ts'
import { facility } from '../figures/support/facility.ts'
import { openConsole } from '../support/console.ts'
import { storedgeWorld } from '../support/storedge.ts'

test("a storEDGE tenant's balance is laid on their invoices, and a unit keeps its former tenants", async () => {
  const world = await storedgeWorld()
  Object.assign(world.env, { TIME_ZONE: ZONE, API_LAG_SECONDS: '0' })
  const site = facility(world.store, world.sandbox.facilityIds[0])
  const ledger = site.ledger({ start: daysAgo(100), balance: 300, paid_through: daysAgo(71) })
  const { unit, tenant } = ledger
  const former = site.ledger({ unit, start: daysAgo(400), end: daysAgo(120), rate: 80 })
  const ahead = site.ledger({ balance: -25 })
  for (const [days, number] of [
    [70, '#1'],
    [40, '#2'],
    [10, '#3'],
    [10, '#4'],
  ]) {
    site.invoice(ledger, daysAgo(days), [{ price: days === 10 ? 50 : 100 }], { number })
  }
  await world.sync()
  site.edit(ledger, { current_account_balance: 130, current_rate: 110 })
  await world.sync('--full')
  const pages = await openConsole(world.env)

  const found = await pages.json(`/api/customers/storedge/${tenant.id}`)
  expect(found.balances).toMatchObject([{ currency: 'USD', balance: 130, over_30_days: 30, in_credit: null }])
  expect(found.invoices.map(({ number, owed, paid }) => [number, owed, paid])).toEqual([
    ['#4', 50, null],
    ['#3', 50, null],
    ['#2', 30, null],
    ['#1', 0, null],
  ])
  expect(found.invoices[0].lines).toMatchObject([{ description: 'Rent Unit 1', total: 50 }])
  const { name } = world.store.get('units', unit.id)
  expect(found.timeline.filter(({ day }) => day === TODAY).map(({ text }) => text)).toEqual([
    `The balance of unit ${name} went from US$300.00 to US$130.00.`,
    `The rent for unit ${name} rose from US$100.00 to US$110.00 a month.`,
  ])
  expect((await pages.json(`/api/customers/storedge/${ahead.tenant.id}`)).balances).toMatchObject([
    { balance: 0, in_credit: 25 },
  ])

  expect((await pages.json(`/api/units/storedge/${unit.id}`)).rentals).toMatchObject([
    {
      customer_id: tenant.id,
      is_held: true,
      rents: [{ monthly_rent: 100, estimated_until: TODAY }, { monthly_rent: 110 }],
    },
    { customer_id: former.tenant.id, since: daysAgo(400), until: daysAgo(120), rents: [{ monthly_rent: 80 }] },
  ])
  expect((await pages.json('/api/search?q=2')).invoices).toMatchObject([{ number: '#2', customer_id: tenant.id }])
  expect(await pages.text(`/customers/storedge/${tenant.id}`)).toContain('the balance is laid on the newest')
  expect(await pages.text(`/units/storedge/${unit.id}`)).toContain(`<h1>Unit ${name}</h1>`)
})
