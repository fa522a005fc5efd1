import { creditNoteAmounts, invoiceLine, lineTotalling, periodEnd, totalsOf, vatWithin } from '../pricing.ts'
import { amountOf, type Fields, fieldsOf, iso, listOf, money } from '../values.ts'
import type { Blank, Template } from './blank.ts'

function invoice({ label, at, given, first, options }: Blank): Fields {
  const status = given.status ?? 'open'
  const stated = given.total ?? given.subtotal ?? given.amount_due
  const currency = String(fieldsOf(stated).currency ?? 'GBP')
  const billed = stated ? amountOf(stated) : 12_000
  const lines = given.line_items
    ? listOf(given.line_items)
    : [
        invoiceLine(
          'Storage rent',
          'RENT',
          lineTotalling(options, billed, given.tax ? amountOf(given.tax) : vatWithin(billed), currency),
        ),
      ]
  const { subtotal, tax, gross } = totalsOf(lines)
  const due = gross - amountOf(given.pre_payment_credit_notes_amount)
  return {
    number: `INV-${label}`,
    status,
    contact: first('contacts'),
    site: first('sites'),
    subscription: first('subscriptions'),
    line_items: lines,
    subtotal: money(subtotal, currency),
    tax: money(tax, currency),
    total: money(gross, currency),
    amount_due: money(due, currency),
    amount_paid: money(status === 'paid' ? due : 0, currency),
    pre_payment_credit_notes_amount: money(0, currency),
    post_payment_credit_notes_amount: money(0, currency),
    purchase_order_number: null,
    period_start: iso(at),
    period_end: iso(periodEnd(at, 'monthly')),
    finalized_at: status === 'draft' ? null : iso(at),
    paid_at: status === 'paid' ? iso(at) : null,
    voided_at: status === 'void' ? iso(at) : null,
  }
}

export const billing = {
  invoices: invoice,
  credit_notes: ({ label, first, options }) => ({
    number: `CN-${label}`,
    status: 'issued',
    type: 'pre_payment',
    reason: 'other',
    contact: first('contacts'),
    invoice: first('invoices'),
    site: first('sites'),
    ...creditNoteAmounts(options, 'Goodwill credit', 1200, 200),
  }),
} satisfies Record<string, Template>
