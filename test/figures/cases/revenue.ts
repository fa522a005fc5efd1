import { expect } from 'vitest'

const backward = { periods: 'backward' }
const SUMMER = ['2025-06-01', '2025-07-01', '2025-08-01']
const EACH_100 = Object.fromEntries(SUMMER.map((month) => [month, 100]))

function billSummer(site) {
  const rental = site.rent({ start: SUMMER[0] })
  for (const day of SUMMER) site.pay(site.bill(rental, day))
  return rental
}

function expectRecognised({ moved }, months) {
  expect(moved('revenue_by_month', 'recognised')).toEqual(months)
  expect(moved('month_end_close', 'recognised')).toEqual(months)
}

function expectCollected({ moved }, months) {
  expect(moved('revenue_by_month', 'collected')).toEqual(months)
  expect(moved('month_end_close', 'collected')).toEqual(months)
}

const billJune = (site, options = {}) => site.bill(site.rent({ start: SUMMER[0] }), SUMMER[0], options)

export const revenueCases = [
  {
    name: 'an invoice marked paid with nothing in amount_paid is collected, in the month of its payment',
    given: (site) => site.payCash(billJune(site), '2025-07-03'),
    check: (reports) => expectCollected(reports, { '2025-07-01': 100 }),
  },
  {
    name: 'cash counts for what was due after credit notes and account credit',
    given(site) {
      const invoice = billJune(site, { accountCredit: 25_00 })
      site.credit(invoice, 10_00, '2025-06-02')
      site.payCash(invoice, '2025-06-03')
    },
    check(reports) {
      expectCollected(reports, { '2025-06-01': 65 })
      expect(reports.moved('month_end_close', 'from_account_credit')).toEqual({ '2025-06-01': 25 })
      expect(reports.moved('month_end_close', 'receivables')).toEqual({})
    },
  },
  {
    name: 'an invoice met wholly by account credit collects nothing',
    given: (site) => site.pay(billJune(site, { accountCredit: 100_00 })),
    check: (reports) => expectCollected(reports, {}),
  },
  {
    name: 'periods that look back are recognised in the months that were billed for',
    habits: backward,
    given: billSummer,
    check: (reports) => expectRecognised(reports, EACH_100),
  },
  {
    name: 'periods that look forward are taken as they are',
    given: billSummer,
    check: (reports) => expectRecognised(reports, EACH_100),
  },
  {
    name: "a period that looks back runs on for the subscription's own billing period",
    habits: backward,
    given(site) {
      site.pay(site.bill(site.rent({ start: '2025-01-01', period: 'every_three_months', price: 90_00 }), '2025-01-01'))
      const weekly = site.rent({ start: '2025-06-21', period: 'weekly', price: 7_00 })
      for (const day of ['2025-06-21', '2025-06-28']) site.pay(site.bill(weekly, day))
    },
    check: (reports) =>
      expectRecognised(reports, {
        '2025-01-01': 31,
        '2025-02-01': 28,
        '2025-03-01': 31,
        '2025-06-01': 10,
        '2025-07-01': 4,
      }),
  },
  {
    name: 'a switch to yearly billing does not stretch the invoices before it',
    habits: backward,
    given: billSummer,
    later: (site, rental) => site.changeTerms(rental, { period: 'yearly', price: 1100_00 }),
    check: (reports) => expectRecognised(reports, EACH_100),
  },
  {
    name: 'a proration, a deposit and a sale are not moved forward',
    habits: backward,
    given(site) {
      const rental = site.rent({ start: '2025-06-10' })
      const proration = { kind: 'rent', price: 15_00, proration: true }
      site.pay(site.issue(rental, '2025-06-25', [proration], { period: ['2025-06-10', '2025-06-25'] }))
      site.pay(site.billDeposit(rental, 50_00))
      site.pay(site.sell(rental, '2025-06-28', 8_00))
    },
    check: (reports) => expectRecognised(reports, { '2025-06-01': 23 }),
  },
  ...[false, true].map((dueFalls) => ({
    name: `a write-off is what was left after credits and payments, where amount_due ${dueFalls ? 'falls' : 'stays'}`,
    habits: { dueFalls },
    given(site) {
      const invoice = billJune(site)
      site.credit(invoice, 10_00, '2025-06-05')
      site.writeOff(site.payPart(invoice, 40_00))
    },
    check(reports) {
      expect(reports.moved('revenue_by_month', 'written_off')).toEqual({ '2025-06-01': 50 })
      expect(reports.moved('month_end_close', 'written_off')).toEqual({ '2025-06-01': 50 })
      expectCollected(reports, { '2025-06-01': 40 })
    },
  })),
]
