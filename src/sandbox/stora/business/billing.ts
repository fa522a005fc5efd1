import { creditNoteAmounts, invoiceLine, lineAmounts, periodEnd } from '../pricing.ts'
import { amountOf, type Fields, fieldsOf, idOf, iso, listOf, money, ref, type StoraRecord, timeOf } from '../values.ts'
import type { World } from './world.ts'

function billedLine({ store }: World, line: Fields): Fields {
  const amounts = lineAmounts(amountOf(line.price), Number(line.quantity))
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
  const [starts_at, ends_at] = [iso(start), iso(periodEnd(start, subscription.billing_period))]
  world.store.update('subscriptions', subscription.id, { current_period: { starts_at, ends_at } }, at)
  const line_items = listOf(subscription.line_items).map((line) => billedLine(world, line))
  return issueInvoice(
    world,
    subscription,
    { subscription: ref(subscription), period_start: starts_at, period_end: ends_at, line_items },
    at,
  )
}

/** As in Stripe, payment raises `amount_paid` and leaves `amount_due` alone. */
export function payInvoice(world: World, invoice: StoraRecord, at: number): StoraRecord {
  const paid = world.store.update(
    'invoices',
    invoice.id,
    { status: 'paid', amount_paid: invoice.amount_due, paid_at: iso(at) },
    at,
  )
  world.announce('invoice.paid', 'invoices', invoice.id)
  return paid
}

/** Credits a tenth of the invoice, and returns the invoice. Only a credit before payment lowers `amount_due`. */
export function creditInvoice(world: World, invoice: StoraRecord, at: number): StoraRecord {
  const type = invoice.status === 'paid' ? 'post_payment' : 'pre_payment'
  const amounts = creditNoteAmounts(Math.round(amountOf(invoice.subtotal) / 10))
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
