import { expect } from 'vitest'

const MONTHS = ['2025-01-01', '2025-02-01', '2025-03-01']

function billed(site, terms, days = MONTHS) {
  const rental = site.rent(terms)
  for (const day of days) site.pay(site.bill(rental, day))
  return rental
}

const rentLine = (price) => [{ kind: 'rent', price }]

function expectSteadyRent({ by, rows }, rent, months = MONTHS) {
  const past = by('month', 'occupancy_by_month')
  expect(months.map((month) => [past[month].rent, past[month].occupied_units])).toEqual(months.map(() => [rent, 1]))
  expect(rows('rent_rises')).toEqual([])
}

export const pastPriceCases = [
  {
    name: 'a change from four-weekly to monthly at the same rent is no rise',
    given(site) {
      const terms = { start: '2025-01-06', price: 120_00, period: 'every_four_weeks' }
      const rental = billed(site, terms, ['2025-01-06', '2025-02-03', '2025-03-03'])
      site.changeTerms(rental, { period: 'monthly', price: 130_00 }, '2025-03-31')
      site.issue(rental, '2025-03-31', rentLine(130_00), { period: ['2025-03-31', '2025-04-30'] })
    },
    check: (reports) => expectSteadyRent(reports, 130),
  },
  {
    name: 'invoices that look back keep their own length after a change to yearly billing',
    habits: { periods: 'backward' },
    given(site) {
      const rental = billed(site, {})
      site.changeTerms(rental, { period: 'yearly', price: 1200_00 }, '2025-04-01')
      site.issue(rental, '2025-04-01', rentLine(1200_00), { period: ['2025-03-01', '2025-04-01'] })
    },
    check(reports) {
      expectSteadyRent(reports, 100)
      expect(MONTHS.map((month) => reports.by('month', 'month_end_close')[month].recognised)).toEqual([100, 100, 100])
    },
  },
  {
    name: 'boxes on a rent invoice are no units, and a fee or a short last bill is no cut',
    given(site) {
      const rental = billed(site, { end: '2025-04-11' }, MONTHS.slice(1))
      const boxes = { kind: 'sale', price: 1_20, quantity: 10 }
      site.issue(rental, MONTHS[0], [...rentLine(100_00), boxes], { period: MONTHS.slice(0, 2) })
      site.issue(rental, '2025-02-10', [{ kind: 'sale', price: 15_00 }])
      site.issue(rental, '2025-04-01', rentLine(33_33), { period: ['2025-04-01', '2025-04-11'] })
    },
    check(reports) {
      expectSteadyRent(reports, 100)
      expect(reports.by('month', 'realised_rent')[MONTHS[0]]).toMatchObject({ gross_rent: 100, other_income: 12 })
    },
  },
  {
    name: 'a month for a pound changes neither the share of tax nor the past',
    habits: { tax: 'included' },
    given: (site) => billed(site, { price: 120_00 }),
    later: (site, rental) => site.bill(rental, '2025-04-01', { discountPct: (100 * 119) / 120 }),
    check(reports) {
      expectSteadyRent(reports, 100)
      expect(reports.rows('mrr')).toMatchObject([{ mrr: 100 }])
    },
  },
  {
    name: 'a new subscription that briefly overlaps the old one can still be a rise',
    given(site) {
      const old = billed(site, { end: '2025-04-01T12:00:00Z' })
      billed(site, { replaces: old, type: old.type, start: '2025-04-01', price: 110_00 }, ['2025-04-01'])
    },
    check: ({ rows }) =>
      expect(rows('rent_rises')).toMatchObject([{ day: '2025-04-01', old_rent: 100, new_rent: 110 }]),
  },
  {
    name: "an invoice's description gives the size, whole words only, and a deleted size keeps its area",
    given(site) {
      const [small, large, today] = [25, 125, 200].map((area) => site.unitType(undefined, { area }))
      site.store.update('unit_types', small.id, { name: '25 sq ft' })
      site.store.update('unit_types', large.id, { name: '125 sq ft' })
      const rental = site.rent({ type: today, price: 150_00 })
      for (const [index, size] of ['1025 sq ft', '125 sq ft'].entries()) {
        const period = MONTHS.slice(index, index + 2)
        const { id } = site.issue(rental, period[0], rentLine(100_00 + 20_00 * index), { period })
        const [line] = site.store.get('invoices', id).line_items
        site.store.update('invoices', id, { line_items: [{ ...line, description: `1 × ${size}` }] })
      }
      return large
    },
    later: (site, large) => site.store.remove('unit_types', large.id),
    check({ by, rows }) {
      expect(by('month', 'occupancy_by_month', 'occupied_area')).toMatchObject({ [MONTHS[0]]: 200, [MONTHS[1]]: 125 })
      expect(rows('rent_rises')).toEqual([])
    },
  },
  {
    name: 'an invoice whose lines nearly cancel out counts, whatever the sign of its tax',
    habits: { tax: 'included' },
    given(site) {
      const lines = [
        ...rentLine(60_00),
        { kind: 'rent', price: -66_00, proration: true },
        { kind: 'protection', price: 10_00 },
      ]
      site.pay(
        site.issue(site.rent({ price: 60_00, protection: 10_00 }), MONTHS[0], lines, { period: MONTHS.slice(0, 2) }),
      )
    },
    check({ by, rows }) {
      expect(by('month', 'month_end_close')[MONTHS[0]]).toMatchObject({ billed: 4, tax: -1, collected: 4 })
      expect(rows('exceptions')).toEqual([])
    },
  },
  {
    name: 'an allocation that moves to another unit leaves the old one',
    given(site) {
      const rental = site.rent()
      site.store.update('units', rental.units[0].id, { unit_allocation: null })
      return { rental, other: site.unit(rental.type, 'occupied') }
    },
    later({ store }, { rental, other }) {
      const [allocation] = store.get('tenancies', rental.id).unit_allocations
      store.update('unit_allocations', allocation.id, { unit: { id: other.id } })
    },
    check({ by }, { rental, other }) {
      expect(by('unit_id', 'rent_roll', 'monthly_rent')).toEqual({ [rental.units[0].id]: null, [other.id]: 100 })
    },
  },
  {
    name: 'a quantity too large to count fails no report',
    given: (site) => site.rent({ quantity: 2 ** 31, units: [] }),
    check: ({ moved }) => expect(moved('moves_by_month', 'move_ins')).toEqual({ [MONTHS[0]]: 1 }),
  },
]
