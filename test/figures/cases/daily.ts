import { expect } from 'vitest'
import { daysAgo, TODAY, ZONE } from '../support/calendar.ts'

const QUIET = { move_ins: 0, move_outs: 0, billed: 0, collected: 0 }
const JULY_BEGINS = ZONE === 'Europe/London' ? '2025-06-30T23:00:00Z' : '2025-07-01T04:00:00Z'

export const dailyCases = [
  {
    name: 'each event is on its local day, and a quiet day has zeros and what is still let',
    given(site) {
      const rental = site.rent({ start: '2025-06-10', end: JULY_BEGINS, quantity: 2 })
      site.pay(site.bill(rental, '2025-06-10'), JULY_BEGINS)
    },
    check: ({ by }) =>
      expect(by('day', 'daily_summary')).toMatchObject({
        '2025-06-10': { ...QUIET, move_ins: 1, billed: 200, occupied_units: 2, occupied_area: 200 },
        '2025-06-30': { ...QUIET, occupied_units: 2, occupied_area: 200 },
        '2025-07-01': { ...QUIET, move_outs: 1, collected: 200, occupied_units: 0, occupied_area: 0 },
        [TODAY]: { ...QUIET, occupied_units: 0 },
      }),
  },
  {
    name: "a site with two currencies has each day's moves once, and its money apart",
    given(site) {
      site.unitType()
      const types = [site.unitType(), site.unitType({ monthly: 9000 }, { currency: 'JPY', area: 50 })]
      for (const type of types) site.bill(site.rent({ type, start: '2025-06-10', price: 9000 }), '2025-06-10')
    },
    check({ rows }) {
      const day = rows('daily_summary').filter((row) => row.day === '2025-06-10')
      expect(day.sort((a, b) => a.currency.localeCompare(b.currency))).toMatchObject([
        { currency: 'GBP', move_ins: 2, occupied_units: 1, occupied_area: 100, billed: 90 },
        { currency: 'JPY', move_ins: 0, occupied_units: 1, occupied_area: 50, billed: 9000 },
      ])
    },
  },
  {
    name: 'a site at which nothing has happened has zeros from its first sync',
    given: (site) => site.rent({ start: daysAgo(-3) }),
    check: ({ rows }) =>
      expect(rows('daily_summary')).toMatchObject([{ ...QUIET, day: TODAY, currency: 'GBP', occupied_units: 0 }]),
  },
  {
    name: 'an invoice dated ahead is billed today, and what is undated or unknown is counted on its day',
    given(site) {
      const rental = site.rent({ start: '2025-06-10' })
      site.payPart(site.bill(rental, '2025-06-10'), 30_00)
      site.bill(rental, '2025-07-10', { fields: { status: 'disputed' } })
      site.bill(rental, daysAgo(-40))
    },
    check: ({ by }) =>
      expect(by('day', 'daily_summary')).toMatchObject({
        '2025-06-10': { billed: 100, collected: 30, undated_payments: 1, unknown_invoices: 0 },
        '2025-07-10': { billed: 0, undated_payments: 0, unknown_invoices: 1 },
        [TODAY]: { billed: 100 },
      }),
  },
]
