import { creditNoteAmounts, invoiceLine, isTaxed, lineAmounts, periodEnd } from '../pricing.ts'
import {
  amountOf,
  DAY,
  type Fields,
  fieldsOf,
  idOf,
  iso,
  listOf,
  money,
  ref,
  type StoraRecord,
  timeOf,
} from '../values.ts'
import type { World } from './world.ts'

const GOODWILL = { share: 0.1, reason: 'Goodwill credit' }

/** The percentage that the coupon on a subscription's order takes off the cycle that begins at `start`. */
function percentOff({ store }: World, subscription: StoraRecord, start: number): number {
  const coupon = store.get('coupons', idOf(store.get('orders', idOf(subscription.order))?.coupon))
  const months = coupon?.duration === 'forever' ? Number.POSITIVE_INFINITY : Number(coupon?.months ?? 1)
  return start - (timeOf(subscription.starts_at) ?? 0) < months * 28 * DAY ? Number(coupon?.percent ?? 0) : 0
}

function billedLine({ store, options }: World, line: Fields, percent: number): Fields {
  const [price, quantity] = [amountOf(line.price), Number(line.quantity)]
  const discount = line.type === 'unit_type' ? Math.round((price * quantity * percent) / 100) : 0
  const amounts = lineAmounts(options, { price, quantity, discount, tax: isTaxed(line.type) ? undefined : 0 })
  if (line.type === 'protection') return invoiceLine('Contents protection', 'PROTECTION', amounts)
  if (line.type !== 'unit_type')
    return invoiceLine(String(store.get('products', idOf(line.item))?.name ?? 'Extra'), 'EXTRAS', amounts)
  return invoiceLine(`Storage rent, ${store.get('unit_types', idOf(line.item))?.name ?? 'one unit'}`, 'RENT', amounts)
}

export function issueInvoice(world: World, owner: Fields, fields: Fields, at: number): StoraRecord {
  const invoice = world.store.create('invoices', { contact: owner.contact, site: owner.site, ...fields }, at)
  world.announce('invoice.created', 'invoices', invoice.id)
  return invoice
}

export function nextCycleStart(subscription: StoraRecord): number {
  return timeOf(fieldsOf(subscription.current_period).ends_at) ?? timeOf(subscription.starts_at) ?? 0
}

/** Moves the subscription on to its next cycle, and invoices that. */
export function billNextCycle(world: World, subscription: StoraRecord, at: number): StoraRecord {
  const start = nextCycleStart(subscription)
  const [starts_at, ends_at] = [
    iso(start),
    iso(periodEnd(start, subscription.billing_period, timeOf(subscription.starts_at))),
  ]
  world.store.update('subscriptions', subscription.id, { current_period: { starts_at, ends_at } }, at)
  const percent = percentOff(world, subscription, start)
  const line_items = listOf(subscription.line_items).map((line) => billedLine(world, line, percent))
  const period = world.options.periodsLookBack
    ? { period_start: fieldsOf(subscription.current_period).starts_at ?? starts_at, period_end: starts_at }
    : { period_start: starts_at, period_end: ends_at }
  return issueInvoice(world, subscription, { subscription: ref(subscription), ...period, line_items }, at)
}

/** As in Stripe, payment raises `amount_paid` and leaves `amount_due` alone. */
export function payInvoice(world: World, invoice: StoraRecord, at: number, inCash = false): StoraRecord {
  const amount_paid = inCash && !world.options.cashShowsPaid ? money(0) : invoice.amount_due
  const paid = world.store.update('invoices', invoice.id, { status: 'paid', amount_paid, paid_at: iso(at) }, at)
  world.announce('invoice.paid', 'invoices', invoice.id)
  return paid
}

/** Credits a share of the invoice, and returns the invoice. Only a credit before payment lowers `amount_due`. */
export function creditInvoice(
  world: World,
  invoice: StoraRecord,
  at: number,
  { share, reason } = GOODWILL,
): StoraRecord {
  const type = invoice.status === 'paid' ? 'post_payment' : 'pre_payment'
  const part = (amount: unknown): number => Math.round(amountOf(amount) * share)
  const amounts = creditNoteAmounts(world.options, reason, part(invoice.total), part(invoice.tax))
  const note = world.store.create(
    'credit_notes',
    { type, invoice: ref(invoice), contact: invoice.contact, site: invoice.site, ...amounts },
    at,
  )
  const due = amountOf(invoice.amount_due) - (type === 'pre_payment' ? amountOf(note.total) : 0)
  const credited = world.store.update(
    'invoices',
    invoice.id,
    { [`${type}_credit_notes_amount`]: note.total, amount_due: money(due) },
    at,
  )
  world.announce('credit_note.created', 'credit_notes', note.id)
  return credited
}
