import { expect } from 'vitest'
import { THIS_MONTH } from '../support/calendar.ts'

const included = { tax: 'included' }

function billedOnce(site, terms, options = {}) {
  const rental = site.rent(terms)
  site.pay(site.bill(rental, rental.start, options))
  return rental
}

export const taxCases = [
  {
    name: 'tax that is included in prices is taken out of rent, list prices, MRR and RevPAF',
    habits: included,
    given: (site) => billedOnce(site, { type: site.unitType({ monthly: 132_00 }), price: 120_00 }),
    check({ rows, moved }) {
      const rents = { contracted_rent: 100, potential_rent: 110, revpaf: 12, rate_variance: -10, unknown_tax_units: 0 }
      expect(rows('occupancy')).toMatchObject([rents])
      expect(rows('occupancy_by_unit_type')).toMatchObject([{ ...rents, list_price: 110, average_rent: 100 }])
      expect(rows('rent_roll')).toMatchObject([
        { monthly_rent: 100, monthly_rent_with_tax: 120, list_price: 110, tax_basis: 'subscription' },
      ])
      expect(rows('mrr')).toMatchObject([{ mrr: 100, rent_mrr: 100, mrr_with_tax: 120, unknown_tax_subscriptions: 0 }])
      expect(moved('mrr_movements', 'new')).toEqual({ '2025-01-01': 100 })
    },
  },
  {
    name: 'a price to which tax is added stands as it is',
    habits: { tax: 'added' },
    given: (site) => billedOnce(site, { price: 100_00 }),
    check({ rows }) {
      expect(rows('rent_roll')).toMatchObject([{ monthly_rent: 100, monthly_rent_with_tax: 120, list_price: 100 }])
      expect(rows('mrr')).toMatchObject([{ mrr: 100, mrr_with_tax: 120, unknown_tax_subscriptions: 0 }])
    },
  },
  {
    name: 'untaxed protection stays whole beside taxed rent, for several discounted units too',
    habits: { ...included, grossSubtotals: true },
    given: (site) => billedOnce(site, { price: 120_00, quantity: 2, protection: 12_00 }, { discountPct: 25 }),
    check({ rows }) {
      expect(rows('mrr')).toMatchObject([{ rent_mrr: 200, other_mrr: 12, mrr: 212, mrr_with_tax: 252 }])
    },
  },
  {
    name: "a subscription with no invoice takes the site's commonest share of tax, and an exempt one its own",
    habits: included,
    given(site) {
      for (const price of [120_00, 60_00]) billedOnce(site, { price })
      return { exempt: billedOnce(site, { price: 120_00 }, { taxPct: 0 }), unbilled: site.rent({ price: 240_00 }) }
    },
    check({ by }, { exempt, unbilled }) {
      expect(by('unit_id', 'rent_roll')).toMatchObject({
        [exempt.units[0].id]: { monthly_rent: 120, tax_basis: 'subscription' },
        [unbilled.units[0].id]: { monthly_rent: 200, tax_basis: 'site' },
      })
    },
  },
  {
    name: 'a free month does not make a rent look untaxed',
    habits: included,
    given: (site) => site.pay(site.bill(billedOnce(site, { price: 120_00 }), '2025-02-01', { discountPct: 100 })),
    check: ({ rows }) => expect(rows('mrr')).toMatchObject([{ mrr: 100 }]),
  },
  {
    name: 'after a change in the rate of tax, the latest invoice decides',
    habits: included,
    given: (site) => billedOnce(site, { price: 120_00 }),
    later: (site, rental) => site.pay(site.bill(rental, '2025-02-01', { taxPct: 25 })),
    check({ rows }, _rental, first) {
      expect(first.rows('mrr')).toMatchObject([{ mrr: 100 }])
      expect(rows('mrr')).toMatchObject([{ mrr: 96, mrr_with_tax: 120 }])
    },
  },
  {
    name: 'with no invoice to tell, a price stands and is counted as unknown, until the first one comes',
    habits: included,
    given(site) {
      site.rent({ price: 60_00 })
      return site.rent({ price: 120_00 })
    },
    later: (site, rental) => site.bill(rental, rental.start),
    check({ rows }, _rental, first) {
      expect(first.rows('mrr')).toMatchObject([{ mrr: 180, unknown_tax_subscriptions: 2 }])
      expect(first.rows('rent_roll')).toMatchObject([{ tax_basis: 'unknown' }, { tax_basis: 'unknown' }])
      expect(first.rows('occupancy')).toMatchObject([{ contracted_rent: 180, unknown_tax_units: 2 }])
      expect(first.by('month', 'occupancy_by_month', 'unknown_tax_rentals')[THIS_MONTH]).toBe(2)
      expect(rows('mrr')).toMatchObject([{ mrr: 150, unknown_tax_subscriptions: 0 }])
    },
  },
]
