import { expect } from 'vitest'
import { sum } from '../../../src/sandbox/stora/values.ts'
import { addMonths, THIS_MONTH } from '../support/calendar.ts'

const LIST = { monthly: 100_00, yearly: 1100_00, every_four_weeks: 100_00 }

function owingOnOldRental(site) {
  const old = site.rent({ end: '2025-03-01', price: 30_00 })
  site.bill(old, '2025-02-01')
  return old
}

function expectGapExplained({ rows, exceptions }, gap) {
  const pence = (amount) => Math.round(amount * 100)
  expect(pence(rows('mrr')[0].rent_mrr - rows('occupancy')[0].contracted_rent)).toBe(gap)
  expect(sum(Object.values(exceptions('billed_without_unit')), pence)).toBe(gap)
}

const sizes = (site) => ({
  small: site.unitType({ monthly: 54_00 }, { area: 50 }),
  large: site.unitType({ monthly: 132_00 }),
})

export const rentRollCases = [
  {
    name: 'a debt on an old rental follows the customer to their new unit',
    given: (site) => site.rent({ customer: owingOnOldRental(site).customer, start: '2025-03-01' }),
    check: ({ rows }) => expect(rows('rent_roll')).toMatchObject([{ balance: 30 }]),
  },
  {
    name: "an old debt shows once among a customer's units, and a leaver's on none",
    given(site) {
      owingOnOldRental(site)
      const { customer } = owingOnOldRental(site)
      site.rent({ customer, start: '2025-09-01', quantity: 2 })
      site.bill(site.rent({ customer, start: '2025-10-01' }), '2025-10-01')
    },
    check({ rows }) {
      expect(sum(rows('rent_roll'), (row) => row.balance)).toBe(130)
      expect(sum(rows('aged_receivables'), (row) => row.balance)).toBe(160)
    },
  },
  {
    name: 'holding more units or a larger one than is paid for is listed, with what is lost each month',
    habits: { tax: 'included' },
    given(site) {
      const { small, large } = sizes(site)
      const units = (count) => Array.from({ length: count }, () => site.unit(large, 'occupied'))
      const more = site.rent({ type: large, price: 120_00, units: units(2) })
      const larger = site.rent({ type: small, price: 60_00, units: units(1) })
      for (const rental of [more, larger]) site.pay(site.bill(rental, rental.start))
      return { more, larger }
    },
    check({ exceptions }, { more, larger }) {
      expect(exceptions('under_billed')).toEqual({ [more.id]: 110, [larger.id]: 60 })
      expect(exceptions('billed_without_unit')).toEqual({})
    },
  },
  {
    name: 'an overlocked unit that nobody pays for is under-billed too',
    given(site) {
      const { small, large } = sizes(site)
      return site.rent({ type: large, units: [site.unit(large, 'occupied'), site.unit(small, 'overlocked')] })
    },
    check: ({ exceptions }, rental) => expect(exceptions('under_billed')).toEqual({ [rental.id]: 54 }),
  },
  {
    name: 'paying under list, or for a larger unit than is held, is no exception',
    given(site) {
      const { small, large } = sizes(site)
      site.rent({ type: large, price: 10_00, quantity: 2 })
      site.rent({ type: large, price: 132_00, units: [site.unit(small, 'occupied')] })
    },
    check: ({ rows }) => expect(rows('exceptions')).toEqual([]),
  },
  {
    name: 'rent on a repossessed unit and on a reserved one is billed without a unit',
    given(site) {
      const type = site.unitType()
      return ['repossessed', 'reserved'].map((status) => site.rent({ type, units: [site.unit(type, status)] }))
    },
    check(reports, [repossessed, reserved]) {
      expect(reports.exceptions('billed_without_unit')).toEqual({ [repossessed.id]: 100, [reserved.id]: 100 })
      expectGapExplained(reports, 200_00)
    },
  },
  {
    name: 'so is rent on a unit of any other status, and the unlet part of a rental',
    given(site) {
      const type = site.unitType()
      for (const status of ['available', 'unavailable', 'flooded'])
        site.rent({ type, units: [site.unit(type, status)] })
      site.rent({ type, price: 40_00, quantity: 3, units: [site.unit(type, 'occupied'), site.unit(type, 'reserved')] })
    },
    check: (reports) => expectGapExplained(reports, 380_00),
  },
  {
    name: 'weekly rents without a unit explain the gap to the penny',
    given(site) {
      const weekly = { type: site.unitType(), period: 'weekly', price: 10_00 }
      site.rent(weekly)
      for (const units of [[], [], [], []]) site.rent({ ...weekly, units })
    },
    // Five rents of 43.333 are 216.67, and the one that is let is 43.33.
    check: (reports) => expectGapExplained(reports, 173_34),
  },
  {
    name: "a rent is compared with the list price for the rental's own billing period",
    given(site) {
      const type = site.unitType(LIST)
      for (const [period, price] of Object.entries(LIST)) site.rent({ type, period, price })
      site.rent({ type, period: 'every_three_months', price: 270_00 })
    },
    check({ by, rows }) {
      expect(by('billing_period', 'rent_roll')).toMatchObject({
        monthly: { list_price: 100, rate_variance: 0 },
        yearly: { list_price: 91.67, rate_variance: 0 },
        every_four_weeks: { list_price: 108.33, rate_variance: 0 },
        every_three_months: { list_price: 100, rate_variance: -10 },
      })
      expect(rows('occupancy')).toMatchObject([{ rate_variance: -10 }])
    },
  },
  {
    name: "a yearly payer at the yearly list price adds nothing to the site's variance",
    given: (site) => site.rent({ type: site.unitType(LIST), period: 'yearly', price: LIST.yearly }),
    check({ rows }) {
      expect(rows('occupancy')).toMatchObject([{ rate_variance: 0, potential_rent: 100 }])
      expect(rows('occupancy_by_unit_type')).toMatchObject([{ rate_variance: 0, rate_variance_pct: 0 }])
    },
  },
  {
    name: 'a rise is due only under list price, and only when six months are nearly up',
    given: (site) => [
      site.rent({ price: 90_00 }),
      site.rent({ price: 100_00 }),
      site.rent({ price: 90_00, start: addMonths(THIS_MONTH, -2) }),
    ],
    check({ by }, [under, atList, recent]) {
      const due = { [under.id]: true, [atList.id]: false, [recent.id]: false }
      expect(by('rental_id', 'rent_rises_due', 'is_due')).toEqual(due)
    },
  },
]
