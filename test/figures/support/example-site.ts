import { business } from './business.ts'
import { billingDays } from './calendar.ts'

const on = (day) => day && `2026-${day}`

const RENTALS = {
  1: { contact: 1, size: 'large', start: '01-01', price: 120_00, protection: 10_00, rise: ['07-01', 132_00] },
  2: { contact: 2, size: 'small', start: '01-01', end: '04-01', price: 72_00, discount: [50, 2] },
  3: { contact: 3, size: 'large', start: '02-01', period: 'yearly', price: 1314_00 },
  4: { contact: 4, size: 'small', start: '02-01', end: '05-01', price: 72_00, protection: 10_00 },
  5: { contact: 4, size: 'large', start: '05-01', price: 120_00, protection: 15_00 },
  6: { contact: 5, size: 'large', start: '02-01', price: 120_00, discount: [10, Number.POSITIVE_INFINITY] },
  7: { contact: 6, size: 'small', quantity: 2, start: '03-01', end: '08-01', price: 72_00, rise: ['06-01', 78_00] },
  8: { contact: 7, size: 'small', start: '03-16', end: '07-06', period: 'every_four_weeks', price: 67_20 },
  9: { contact: 8, size: 'small', start: '06-10', end: '06-24', price: 72_00, protection: 15_00 },
  10: { contact: 9, size: 'small', booked: '06-20', start: '07-15', end: '07-01', price: 72_00 },
}

/** What becomes of each invoice that is not simply paid by card on its day. */
function outcomes(site) {
  const cash = Object.fromEntries(['04-13', '05-11', '06-08'].map((day) => [on(day), site.payCash]))
  return {
    3: { '2026-02-01': (invoice) => site.credit(site.pay(invoice), 87_60, on('05-10')) },
    6: {
      '2026-07-01': (invoice) => site.pay(invoice, '2026-07-31T23:30:00Z'),
      '2026-08-01': (invoice) => site.payPart(site.credit(invoice, 12_00, on('08-20')).invoice, 36_00),
    },
    7: { '2026-07-01': site.writeOff },
    8: { '2026-03-16': (invoice) => site.payCash(invoice, on('04-02')), ...cash },
  }
}

/** Ten units and ten rentals, billed from January to August 2026, with VAT in the rent. */
export function exampleSite(store, name, periods) {
  const site = business(store, name, { tax: 'included', periods })
  const types = {
    small: site.unitType({ monthly: 78_00 }, { area: 50 }),
    large: site.unitType({ monthly: 132_00, yearly: 1452_00 }, { area: 100 }),
  }
  // The four large units are made by the rentals that still hold them.
  for (let count = 0; count < 6; count += 1) site.unit(types.small)

  const unusual = outcomes(site)
  const [contacts, rentals, lastInvoices] = [{}, {}, {}]
  for (const [number, { contact, size, rise = [], discount = [0, 0], ...terms }] of Object.entries(RENTALS)) {
    contacts[contact] ??= site.customer()
    const dates = { start: on(terms.start), end: on(terms.end), booked: on(terms.booked) }
    const rental = site.rent({ ...terms, ...dates, type: types[size], customer: contacts[contact] })
    for (const [index, day] of billingDays(rental, on('09-01')).entries()) {
      if (day === on(rise[0])) site.changeTerms(rental, { price: rise[1] }, day)
      lastInvoices[number] = site.bill(rental, day, { discountPct: index < discount[1] ? discount[0] : 0 })
      const settle = unusual[number]?.[day] ?? site.pay
      settle(lastInvoices[number])
    }
    rentals[number] = rental
  }

  const [, refunded] = [1, 2, 9].map((number) => site.pay(site.billDeposit(rentals[number], 50_00)))
  site.credit(refunded, 50_00, on('04-03'))
  site.voidInvoice(site.bill(rentals[6], on('05-01'), { discountPct: 10 }), on('06-04'))
  return { rentals, writeOffOpenInvoice: () => site.writeOff(lastInvoices[6]) }
}
