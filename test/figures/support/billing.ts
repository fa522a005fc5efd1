import { money, sum } from '../../../src/sandbox/stora/values.ts'
import { addPeriods, instant, now } from './calendar.ts'

export const PROTECTION_CODE = '4100'

const KINDS = {
  rent: { description: 'Storage unit', accounting_code: '4000', taxed: true },
  protection: { description: 'Contents cover', accounting_code: PROTECTION_CODE, taxed: false },
  deposit: { description: 'Security deposit for a unit', accounting_code: '2100', taxed: false },
  sale: { description: 'Boxes', accounting_code: '4900', taxed: true },
}

export const stillOwed = ({ total, creditedBefore, accountCredit, paid }) =>
  total - creditedBefore - accountCredit - paid

/**
 * A site's invoices and credit notes. The habits are what Stora's documents leave open:
 * - `tax` is 'included' in prices, 'added' to them, or 'none'.
 * - `periods` look 'forward', or 'backward' as Stripe's do.
 * - `dueFalls`: whether `amount_due` falls as payments arrive.
 * - `grossSubtotals`: whether a subtotal holds the tax that is included in prices, as Stripe's does.
 */
export function billing(store, site, nextId, habits) {
  const { tax: taxing = 'none', periods = 'forward', dueFalls = false, grossSubtotals = false } = habits
  const subtotal = (total, tax) => (grossSubtotals && taxing === 'included' ? total : total - tax)

  function priced({ kind, price, quantity = 1, discountPct = 0, taxPct = 20, proration = false }) {
    const discount = Math.round((price * quantity * discountPct) / 100)
    const amount = price * quantity - discount
    const rate = KINDS[kind].taxed && taxing !== 'none' ? taxPct : 0
    const tax = Math.round((amount * rate) / (taxing === 'included' ? 100 + rate : 100))
    return { kind, price, quantity, discount, tax, proration, total: taxing === 'added' ? amount + tax : amount }
  }

  const lineFields = (line, currency) => ({
    type: null,
    description: KINDS[line.kind].description,
    accounting_code: KINDS[line.kind].accounting_code,
    proration: line.proration,
    quantity: line.quantity,
    price: money(line.price, currency),
    discount_total: money(line.discount, currency),
    tax: money(line.tax, currency),
    total: money(line.total, currency),
    total_excluding_tax: money(line.total - line.tax, currency),
  })

  const stateFields = (invoice) => ({
    status: invoice.status,
    amount_due: money(stillOwed(invoice) + (dueFalls ? 0 : invoice.paid), invoice.currency),
    amount_paid: money(invoice.paid, invoice.currency),
    pre_payment_credit_notes_amount: money(invoice.creditedBefore, invoice.currency),
    post_payment_credit_notes_amount: money(invoice.creditedAfter, invoice.currency),
    paid_at: instant(invoice.paidAt),
    voided_at: instant(invoice.voidedAt),
  })

  function change(invoice, changes) {
    store.update('invoices', invoice.id, stateFields(Object.assign(invoice, changes)))
    return invoice
  }

  /** An open invoice. `fields` override what the API shows. */
  function issue(rental, day, items, { period = [day, day], accountCredit = 0, fields = {} } = {}) {
    const { currency, customer } = rental
    const lines = items.map(priced)
    const [total, tax] = [sum(lines, (line) => line.total), sum(lines, (line) => line.tax)]
    const state = { status: 'open', paid: 0, creditedBefore: 0, creditedAfter: 0, accountCredit }
    const invoice = { id: nextId('inv'), day, currency, customer, lines, total, tax, ...state }
    store.create('invoices', {
      id: invoice.id,
      site,
      contact: customer,
      subscription: { id: rental.subscriptionId },
      line_items: lines.map((line) => lineFields(line, currency)),
      subtotal: money(subtotal(total, tax), currency),
      tax: money(tax, currency),
      total: money(total, currency),
      created_at: instant(day),
      finalized_at: instant(day),
      period_start: instant(period[0]),
      period_end: instant(period[1]),
      ...stateFields(invoice),
      ...fields,
    })
    return invoice
  }

  /** The invoice for the billing period that begins on `day`. */
  function bill(rental, day, { discountPct = 0, taxPct = 20, deposit = 0, ...options } = {}) {
    const { price, quantity, protection, period, start } = rental
    const items = [{ kind: 'rent', price, quantity, discountPct, taxPct }]
    if (protection) items.push({ kind: 'protection', price: protection })
    if (deposit) items.push({ kind: 'deposit', price: deposit })
    const service = [day, addPeriods(day, period)]
    const justEnded = [day === start ? day : addPeriods(day, period, -1), day]
    const shown = periods === 'forward' ? service : justEnded
    return Object.assign(issue(rental, day, items, { period: shown, ...options }), { service })
  }

  const billDeposit = (rental, price) => issue(rental, rental.start, [{ kind: 'deposit', price }])

  const sell = (rental, at, price) =>
    issue(rental, at, [{ kind: 'sale', price }], { period: [null, null], fields: { subscription: null } })

  const pay = (invoice, at = invoice.day) =>
    change(invoice, { status: 'paid', paid: invoice.paid + stillOwed(invoice), paidAt: at })
  const payCash = (invoice, at = invoice.day) => change(invoice, { status: 'paid', paidAt: at })
  const payPart = (invoice, amount) => change(invoice, { paid: invoice.paid + amount })
  const writeOff = (invoice) => change(invoice, { status: 'uncollectible' })
  const voidInvoice = (invoice, at = now()) => change(invoice, { status: 'void', voidedAt: at })

  /** `total` is with tax, in the invoice's proportion. On a paid invoice this is a refund. */
  function credit(invoice, total, at = now()) {
    const tax = Math.round((total * invoice.tax) / invoice.total)
    const isRefund = invoice.status === 'paid'
    const note = { id: nextId('cred'), invoice, total, tax, isRefund }
    const cash = (amount) => money(amount, invoice.currency)
    const amount = cash(subtotal(total, tax))
    const line = { type: 'invoice_line_item', description: 'Credit', quantity: 1, discount_total: cash(0) }
    store.create('credit_notes', {
      id: note.id,
      site,
      contact: invoice.customer,
      invoice: { id: invoice.id },
      status: 'issued',
      type: isRefund ? 'post_payment' : 'pre_payment',
      line_items: [{ ...line, amount, price: amount, tax: cash(tax) }],
      subtotal: amount,
      total: cash(total),
      created_at: instant(at),
    })
    applyCredit(note, total)
    return note
  }

  function applyCredit({ invoice, isRefund }, amount) {
    const side = isRefund ? 'creditedAfter' : 'creditedBefore'
    change(invoice, { [side]: invoice[side] + amount })
  }

  function voidCredit(note) {
    store.update('credit_notes', note.id, { status: 'void' })
    applyCredit(note, -note.total)
  }

  return { issue, bill, billDeposit, sell, pay, payCash, payPart, writeOff, voidInvoice, credit, voidCredit }
}
