import { stillOwed } from './billing.ts'
import { business } from './business.ts'
import { addDays, addMonths, BILLING_PERIODS, billingDays, instant } from './calendar.ts'
import { keepBooks } from './model.ts'

const AWKWARD_PRICES = [1_01, 9_99, 33_33, 67_21, 99_99, 100_00, 120_00, 142_87, 1234_57]
const MONTHS_OF_TRADE = 8

const at = (day) => ({ at: day, seenAt: day })

/** Later days are moved back, since it is not known how Stora renews in a shorter month. */
const upTo28th = (day) => (day.slice(8) > '28' ? `${day.slice(0, 8)}28` : day)

/** A site that traded at random for some months, all before the day `until`. */
export function randomBusiness(store, name, random, until) {
  const habits = {
    tax: random.pick(['included', 'included', 'added', 'none']),
    periods: random.pick(['forward', 'backward']),
    dueFalls: random.chance(0.25),
    grossSubtotals: random.chance(0.5),
  }
  const site = business(store, name, habits)
  const books = keepBooks(site)
  const rentals = []
  const price = () => (random.chance(0.6) ? random.pick(AWKWARD_PRICES) : random.int(5_00, 300_00))
  const currencies = random.chance(0.5) ? ['GBP'] : ['GBP', random.pick(['EUR', 'JPY'])]
  const types = currencies.flatMap((currency) =>
    [35, 100].map((area) => site.unitType({ monthly: price(), yearly: price() * 11 }, { area, currency })),
  )
  for (const type of types) site.unit(type)

  function soonAfter(day) {
    const later = addDays(day, random.int(1, 40))
    return later < until ? later : day
  }

  /** What had become of an invoice by the first sync. What Stora does not date then takes the invoice's day. */
  function settle(invoice) {
    const [issued, later] = [at(invoice.day), at(soonAfter(invoice.day))]
    if (invoice.total === 0) return books.settle(invoice, issued)
    const part = () => Math.ceil(stillOwed(invoice) / 4)
    const credit = (when) => canCredit(invoice) && books.credit(invoice, when, part())
    const fates = [
      () => undefined,
      () => books.settle(invoice, later),
      () => books.settle(invoice, { at: `${later.at}T23:30:00Z` }),
      () => books.settle(invoice, later, { cash: true }),
      () => books.voidInvoice(invoice, later),
      () => books.payPart(invoice, issued, part()),
      () => books.writeOff(invoice, issued),
      () => credit(later),
      () => [credit(issued), books.settle(invoice, later)],
      () => [credit(issued), books.voidInvoice(invoice, later)],
      () => [credit(issued), books.payPart(invoice, issued, part()), books.writeOff(invoice, issued)],
      () => [books.settle(invoice, issued), refund(invoice, later)],
    ]
    return random.chance(0.4) ? books.settle(invoice, issued) : random.pick(fates)()
  }

  const refundable = ({ total, creditedBefore, creditedAfter }) => total - creditedBefore - creditedAfter
  const refund = (invoice, when) =>
    canCredit(invoice) && books.credit(invoice, when, Math.ceil(refundable(invoice) / random.pick([1, 3, 7])))

  function billAll(rental) {
    const [discountPct, discounted] = [random.pick([0, 0, 10, 33, 50, 100]), random.pick([1, 2, 99])]
    const depositBilled = random.pick(['never', 'never', 'apart', 'with rent'])
    if (depositBilled === 'apart') settle(books.issued(site.billDeposit(rental, 50_00)))
    for (const [index, day] of billingDays(rental, until).entries()) {
      if (index > 0 && random.chance(0.12)) site.changeTerms(rental, { price: price() }, day)
      const options = { discountPct: index < discounted ? discountPct : 0 }
      if (index === 0 && depositBilled === 'with rent') options.deposit = 50_00
      // Where amount_due falls, the figures cannot tell account credit from a payment.
      if (!habits.dueFalls && !options.discountPct && random.chance(0.1)) {
        options.accountCredit = Math.floor(rental.price / 3)
      }
      settle(books.issued(site.bill(rental, day, options)))
    }
  }

  function unitsFor(type, quantity) {
    if (random.chance(0.6)) return undefined
    const alike = types.filter(({ currency }) => currency === type.currency)
    const status = () => random.pick(['occupied', 'occupied', 'overlock', 'reserved', 'repossessed'])
    return Array.from({ length: random.int(0, quantity + 1) }, () => site.unit(random.pick(alike), status()))
  }

  /** A rental, and perhaps the transfers and restarts that follow it. */
  function rentFrom(start, earlier = {}) {
    const leaves = addDays(start, random.int(-5, 150))
    const end = random.chance(0.6) && leaves < until ? leaves : null
    const terms = {
      type: random.pick(types),
      price: price(),
      quantity: random.pick([1, 1, 1, 2, 3]),
      period: random.chance(0.4) ? 'monthly' : random.pick(BILLING_PERIODS),
      protection: random.pick([0, 0, 7_49, 10_00]),
      ...earlier,
    }
    const units = end ? [] : unitsFor(terms.type, terms.quantity)
    const oneEndMissing = end && random.chance(0.2) && { [random.pick(['tenancy', 'subscription'])]: { ends_at: null } }
    const rental = site.rent({ ...terms, start, end, units, booked: addDays(start, -7), ...oneEndMissing })
    rentals.push(rental)
    billAll(rental)

    const next = end && upTo28th(addDays(end, random.pick([-2, 0, 0, 3, 7, 8, 20])))
    if (!next || next <= start || end <= start || next >= until || random.chance(0.4)) return
    const { customer, type, period, quantity } = rental
    const transfer = { customer }
    const restart = { customer, type, period, quantity, price: rental.price }
    const sameTenancy = next === end && !oneEndMissing ? [{ ...restart, replaces: rental }] : []
    rentFrom(next, random.pick([transfer, restart, ...sameTenancy]))
  }

  for (let count = random.int(5, 8); count > 0; count -= 1) {
    const month = addMonths(`${until.slice(0, 8)}01`, -random.int(1, MONTHS_OF_TRADE))
    rentFrom(addDays(month, random.pick([0, 0, random.int(0, 27)])))
  }

  function editInvoice(invoice, when) {
    const part = Math.floor(stillOwed(invoice) / 4)
    const voidIt = () => books.voidInvoice(invoice, when)
    const settleIt = () => books.settle(invoice, when, { cash: invoice.paid === 0 && random.chance(0.3) })
    const edits = {
      open: [voidIt, settleIt, () => books.writeOff(invoice, when), () => books.payPart(invoice, when, part)],
      uncollectible: [voidIt, settleIt, settleIt],
      paid: [voidIt],
      void: [],
    }[invoice.status]
    if (invoice.status === 'open' && canCredit(invoice) && part > 0) edits.push(() => books.credit(invoice, when, part))
    if (invoice.status === 'paid' && refundable(invoice) > 0) edits.push(() => refund(invoice, when))
    const note = books.notes.find((one) => one.invoice === invoice)
    if (note && invoice.status === (note.isRefund ? 'paid' : 'open')) edits.push(() => books.voidCredit(note, when))
    random.pick(edits)?.()
  }

  function editRental(rental, when) {
    const edits = [
      () => site.touch(rental, when.at),
      () => site.changeTerms(rental, { price: price() }, when.at),
      () => site.changeTerms(rental, { period: random.pick(BILLING_PERIODS), price: price() }, when.at),
      () => site.editSubscription(rental, { cancelled: true }, when.at),
    ]
    random.pick(edits)()
  }

  /** Edits old records, each once at most, since history holds only what a sync saw. */
  function editOldRecords(when) {
    for (const invoice of books.invoices) {
      if (random.chance(invoice.status === 'paid' && !invoice.creditedAfter ? 0.1 : 0.5)) editInvoice(invoice, when)
    }
    for (const rental of rentals) if (random.chance(0.5)) editRental(rental, when)
    const sale = books.issued(site.sell(random.pick(rentals), instant(when.at), 12_34))
    if (random.chance(0.5)) books.payPart(sale, when, 2_00)
  }

  return { id: name, habits, currencies, books, editOldRecords }
}

/** The documents do not say how a credit is shared between a deposit and the other lines of its invoice. */
const canCredit = ({ lines }) => lines.length === 1 || lines.every((line) => line.kind !== 'deposit')
