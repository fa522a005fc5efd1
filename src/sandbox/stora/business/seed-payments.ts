import { amountOf, DAY, HOUR, idOf, iso, money, type StoraRecord, timeOf } from '../values.ts'
import { creditInvoice, payInvoice } from './billing.ts'
import type { World } from './world.ts'

/** Settles the invoices, apart from those that a debtor was sent after they stopped paying. */
export function seedPayments(
  world: World,
  invoices: StoraRecord[],
  unpaidSince: Map<string, number>,
  now: number,
): void {
  let unpaid = 0
  for (const [index, invoice] of invoices.entries()) {
    const raised = timeOf(invoice.finalized_at) ?? now
    const soonAfter = Math.min(now, raised + world.random.int(1, 48) * HOUR)
    const isRent = invoice.period_end !== null
    if (amountOf(invoice.total) === 0) payInvoice(world, invoice, raised)
    else if (isRent && raised > (unpaidSince.get(idOf(invoice.subscription)) ?? now))
      leaveOwing(world, invoice, ++unpaid, soonAfter)
    else if (isRent && raised < now - 7 * DAY) settle(world, invoice, index, soonAfter)
    else if (isRent) payInvoice(world, invoice, soonAfter)
    else holdDeposit(world, payInvoice(world, invoice, soonAfter), index, now)
  }
}

/** Most deposits are refunded soon after the customer leaves, and the rest are forgotten. */
function holdDeposit(world: World, invoice: StoraRecord, serial: number, now: number): void {
  const tenancy = world.store.get(
    'tenancies',
    idOf(world.store.get('subscriptions', idOf(invoice.subscription))?.tenancy),
  )
  const last = world.store.get('subscriptions', idOf(tenancy?.subscription))
  const refundAt = (timeOf(tenancy?.ends_at) ?? timeOf(last?.ends_at) ?? now) + 7 * DAY
  if (refundAt < now && serial % 7 !== 0)
    creditInvoice(world, invoice, refundAt, { share: 1, reason: 'Security deposit refund' })
}

function leaveOwing(world: World, invoice: StoraRecord, serial: number, at: number): void {
  if (serial % 9 === 3) creditInvoice(world, invoice, at)
  if (serial % 9 === 6) {
    world.store.update('invoices', invoice.id, { amount_paid: money(Math.round(amountOf(invoice.amount_due) / 2)) }, at)
  }
}

function settle(world: World, invoice: StoraRecord, serial: number, at: number): void {
  if (serial % 300 === 41) world.store.update('invoices', invoice.id, { status: 'void', voided_at: iso(at) }, at)
  else if (serial % 300 === 83) world.store.update('invoices', invoice.id, { status: 'uncollectible' }, at)
  else if (serial % 300 === 127) world.store.update('invoices', invoice.id, { status: 'draft', finalized_at: null }, at)
  else if (serial % 100 === 10) payInvoice(world, creditInvoice(world, invoice, at), at)
  else if (serial % 100 === 60) creditInvoice(world, payInvoice(world, invoice, at), at + DAY)
  else payInvoice(world, invoice, at, idOf(invoice.contact).endsWith('c'))
}
