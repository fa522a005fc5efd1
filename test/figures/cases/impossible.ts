import { expect } from 'vitest'
import { money } from '../../../src/sandbox/stora/values.ts'
import { instant } from '../support/calendar.ts'
import { expectListedAndContained } from '../support/impossible.ts'

const [FAR_FUTURE, FAR_PAST] = [instant('9999-06-01'), instant('0026-06-01')]

const invoiceWith = (fields) => (site) => site.bill(site.rent({ start: '2025-06-01' }), '2025-06-01', { fields })

const records = {
  'an invoice whose period ends in 9999': invoiceWith({ period_end: FAR_FUTURE }),
  'an invoice whose period starts in 0026': invoiceWith({ period_start: FAR_PAST }),
  'an invoice finalized in 0026': invoiceWith({ finalized_at: FAR_PAST }),
  'an invoice paid in 9999': invoiceWith({ status: 'paid', amount_paid: money(100_00), paid_at: FAR_FUTURE }),
  'an invoice voided in 0026': invoiceWith({ status: 'void', voided_at: FAR_PAST }),
  'a credit note made in 0026': (site) => site.credit(invoiceWith({})(site), 10_00, FAR_PAST),
  'a rental that starts in 0026': (site) => site.rent({ booked: '2025-06-01', start: FAR_PAST }),
  'an invoice with more tax than its total': invoiceWith({ tax: money(500_00) }),
  'an invoice whose total is far from its subtotal, lines and amount due': invoiceWith({ total: money(9000_00) }),
}

export const impossibleCases = [
  ...Object.entries(records).map(([record, given]) => ({
    name: `${record} is listed, and adds no far-off months`,
    given,
    check: expectListedAndContained,
  })),
  {
    name: 'a rental of many years and an invoice for the year ahead are possible',
    given: (site) => site.pay(site.bill(site.rent({ start: '2012-03-01', period: 'yearly' }), '2026-03-01')),
    check({ rows, moved }) {
      expect(rows('exceptions')).toEqual([])
      expect(moved('moves_by_month', 'move_ins')).toEqual({ '2012-03-01': 1 })
    },
  },
]
