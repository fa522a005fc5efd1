import { expect } from 'vitest'
import { addMonths, now, THIS_MONTH } from '../support/calendar.ts'

const billJune = (site) => site.bill(site.rent({ start: '2025-06-01' }), '2025-06-01')

/** A check that the last edits show in this month as `booked`, and in no month before it. */
const bookedThisMonth = (booked) => (reports, _made, first) => {
  expect(reports.by('month', 'month_end_close')[THIS_MONTH]).toMatchObject(booked)
  expect(reports.before(THIS_MONTH, 'month_end_close')).toEqual(first.before(THIS_MONTH, 'month_end_close'))
}

export const closeCases = [
  {
    name: 'voiding one old invoice and settling another are booked today, while revenue_by_month restates',
    given(site) {
      const rental = site.rent({ start: '2025-06-01' })
      return { june: site.bill(rental, '2025-06-01'), july: site.payPart(site.bill(rental, '2025-07-01'), 40_00) }
    },
    later(site, { june, july }) {
      site.voidInvoice(june)
      site.pay(july, now())
    },
    check(reports, made, first) {
      bookedThisMonth({ voided: 100, collected: 60, recognised: -100, receivables: 0 })(reports, made, first)
      expect(reports.by('month', 'month_end_close')).toMatchObject({
        '2025-06-01': { billed: 100, voided: 0, recognised: 100, receivables: 100 },
        '2025-07-01': { billed: 100, collected: 40, receivables: 160, undated_records: 1 },
      })
      expect(reports.by('month', 'revenue_by_month')['2025-06-01']).toMatchObject({ invoiced: 0, voided: 100 })
    },
  },
  {
    name: 'a part payment is booked when history first shows it',
    given: (site) => site.payPart(billJune(site), 10_00),
    later: (site, invoice) => site.payPart(invoice, 30_00),
    check: bookedThisMonth({ collected: 30, receivables: 60, undated_records: 0 }),
  },
  {
    name: 'a write-off is booked when history first shows it, and leaves what was recognised',
    given: billJune,
    later: (site, invoice) => site.writeOff(invoice),
    check: bookedThisMonth({ written_off: 100, receivables: 0, recognised: 0, undated_records: 0 }),
  },
  {
    name: 'payment of a written-off invoice is a negative write-off',
    given: (site) => site.writeOff(billJune(site)),
    later: (site, invoice) => site.pay(invoice, now()),
    check: bookedThisMonth({ written_off: -100, collected: 100, receivables: 0 }),
  },
  {
    name: 'voiding an invoice books what its credit notes had left',
    habits: { tax: 'added' },
    given: (site) => site.credit(billJune(site), 12_00, '2025-07-05').invoice,
    later: (site, invoice) => site.voidInvoice(invoice),
    check: bookedThisMonth({ voided: 108, tax: -18, net_billed: -90, receivables: 0, from_account_credit: 0 }),
  },
  ...['credited', 'refunded'].map((how) => ({
    name: `nothing stays deferred of a partly ${how} invoice that is voided`,
    given(site) {
      const rental = site.rent({ start: addMonths(THIS_MONTH, -2), period: 'yearly', price: 365_00 })
      const invoice = site.bill(rental, rental.start)
      if (how === 'refunded') site.pay(invoice)
      return site.credit(invoice, 73_00, rental.start).invoice
    },
    later: (site, invoice) => site.voidInvoice(invoice),
    check: bookedThisMonth({ voided: 292, deferred: 0 }),
  })),
  {
    name: 'voiding a credit note reverses it today',
    given: (site) => site.credit(billJune(site), 10_00, '2025-07-05'),
    later: (site, note) => site.voidCredit(note),
    check: bookedThisMonth({ credited: -10, recognised: 10, receivables: 100, from_account_credit: 0 }),
  },
  ...['pay', 'payCash'].map((how) => ({
    name: `${how === 'pay' ? 'a card payment' : 'cash'} on an invoice that is then voided becomes account credit`,
    given: (site) => site[how](billJune(site)),
    later: (site, invoice) => site.voidInvoice(invoice),
    check: bookedThisMonth({ voided: 100, collected: 0, from_account_credit: -100, receivables: 0 }),
  })),
  {
    name: 'a late refund of a deposit is booked today, and is no loss of revenue',
    given: (site) => site.pay(site.billDeposit(site.rent({ end: '2025-06-10' }), 50_00)),
    later: (site, invoice) => site.credit(invoice, 50_00),
    check: bookedThisMonth({ credited: 50, refunded: 50, recognised: 0, deposits_held: 0, deposits_of_leavers: 0 }),
  },
]
