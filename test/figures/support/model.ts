import { sum } from '../../../src/sandbox/stora/values.ts'
import { stillOwed } from './billing.ts'
import { addMonths, dayOf, daysBetween, TODAY } from './calendar.ts'

const isDeposit = (line) => line.kind === 'deposit'
const owed = (invoice) => (invoice.status === 'open' ? stillOwed(invoice) : 0)

/**
 * A bookkeeper's journal, written as things happen and never from the API's records. It wraps a site's billing.
 * Each entry has a `when`, whose `at` is the time that Stora states and whose `seenAt` is that which history gives.
 */
export function keepBooks(site) {
  const [entries, invoices, notes] = [[], [], []]

  /** Runs `act`, and enters what it did to the invoice's debt. */
  function enter(invoice, date, act, figures = {}) {
    const before = owed(invoice)
    act()
    entries.push({ invoice, date, receivables: owed(invoice) - before, ...figures })
  }

  const stated = (when) => () => dayOf(when.at)
  const seen = (when) => () => dayOf(when.seenAt)

  return {
    invoices,
    notes,
    issued(invoice) {
      const unearned = invoice.total - invoice.tax - sum(invoice.lines.filter(isDeposit), (line) => line.total)
      const date = () => dayOf(invoice.day)
      entries.push({ invoice, date, billed: invoice.total, receivables: owed(invoice), unearned })
      invoices.push(invoice)
      return invoice
    },
    settle(invoice, when, { cash = false } = {}) {
      const pay = cash ? site.payCash : site.pay
      enter(invoice, stated(when), () => pay(invoice, when.at), { collected: stillOwed(invoice) })
    },
    payPart: (invoice, when, amount) =>
      enter(invoice, seen(when), () => site.payPart(invoice, amount), { collected: amount }),
    writeOff: (invoice, when) => enter(invoice, seen(when), () => site.writeOff(invoice)),
    voidInvoice: (invoice, when) =>
      enter(invoice, stated(when), () => site.voidInvoice(invoice, when.at), { voids: true }),
    credit(invoice, when, total) {
      enter(invoice, stated(when), () => notes.push(site.credit(invoice, total, when.at)))
      entries.at(-1).unearned = notes.at(-1).tax - total
    },
    voidCredit(note, when) {
      notes.splice(notes.indexOf(note), 1)
      enter(note.invoice, seen(when), () => site.voidCredit(note), { unearned: note.total - note.tax })
    },
    close: (currency, month) => close(entries, currency, month),
  }
}

/** One month's figures in minor units, with `deferred` unrounded. */
function close(entries, currency, month) {
  const nextMonth = addMonths(month, 1)
  const soFar = entries.filter(({ invoice, date }) => invoice.currency === currency && date() < nextMonth)
  const within = soFar.filter(({ date }) => date() >= month)
  const total = (some, figure) => sum(some, (entry) => entry[figure] ?? 0)
  const voided = new Set(soFar.flatMap(({ invoice, voids }) => (voids ? [invoice] : [])))

  function shareToCome(invoice) {
    if (!invoice.service || voided.has(invoice)) return 0
    const [from, to] = invoice.service
    const days = TODAY < nextMonth ? daysBetween(TODAY, to) - 1 : daysBetween(nextMonth, to)
    return Math.max(days, 0) / daysBetween(from, to)
  }

  return {
    billed: total(within, 'billed'),
    collected: total(within, 'collected'),
    receivables: total(soFar, 'receivables'),
    deferred: sum(soFar, ({ invoice, unearned = 0 }) => unearned * shareToCome(invoice)),
  }
}
