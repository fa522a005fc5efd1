import { money } from '../../src/sandbox/stora/values.ts'
import { DAY, iso } from './stora.ts'

export const ago = (days) => iso(Date.now() - days * DAY)
const ref = (record) => (record ? { id: record.id } : null)

export const price = (amount, billing_period = 'monthly', currency = 'GBP') => ({
  billing_period,
  price: money(amount, currency),
})

export const line = (item, amount, { quantity = 1, type = 'unit_type', currency = 'GBP' } = {}) => ({
  type,
  item: ref(item),
  quantity,
  price: money(amount, currency),
})

/** Builds one site in the sandbox. The site's id and name are both `name`. */
export function siteBuilder(store, name) {
  const site = ref(store.create('sites', { id: name, name }))
  return {
    site,
    type: (prices = [price(10_000)], [length, width, measurement_unit] = [10, 10, 'ft']) =>
      store.create('unit_types', { site, prices, dimensions: { length, width, height: 8, measurement_unit } }),
    unit: (id, type, status = 'available') =>
      store.create('units', { id, reference_id: id, site, unit_type: ref(type), status }),
    /** A customer, tenancy and subscription, whose ids are `con_`, `ten_` and `sub_` before `id`. */
    rent(id, units, line_items, { starts_at = ago(200), ends_at = null, pointer = true, ...billing } = {}) {
      const contact = ref(store.create('contacts', { id: `con_${id}` }))
      const [tenancy, subscription] = [{ id: `ten_${id}` }, { id: `sub_${id}` }]
      const common = { site, contact, starts_at, ends_at }
      const allocations = units.map((unit) => store.create('unit_allocations', { tenancy, unit: ref(unit) }))
      store.create('tenancies', { ...tenancy, ...common, subscription, unit_allocations: allocations.map(ref) })
      store.create('subscriptions', { ...subscription, ...common, tenancy, line_items, ...billing })
      if (pointer) for (const one of allocations) store.update('units', one.unit.id, { unit_allocation: ref(one) })
      return { contact, subscription }
    },
    /** Without tax, unless `fields` give it. */
    invoice: (owner, total, fields = {}) =>
      store.create('invoices', { site, ...owner, total: money(total), tax: money(0), ...fields }),
    credit: (invoice, net, tax, fields = {}) =>
      store.create('credit_notes', {
        site,
        invoice: ref(invoice),
        subtotal: money(net),
        total: money(net + tax),
        line_items: [{ amount: money(net), tax: money(tax) }],
        ...fields,
      }),
  }
}

function occupancyCases(site, store) {
  const worked = site('worked')
  const [small, large] = [worked.type([price(6000)], [10, 5, 'ft']), worked.type()]
  worked.invoice(worked.rent('w1', [worked.unit('w1', small, 'occupied')], [line(small, 6000)]), 6000, {
    status: 'paid',
  })
  worked.invoice(worked.rent('w2', [worked.unit('w2', large, 'occupied')], [line(large, 8000)]), 8000)
  worked.unit('w3', large)

  const statuses = site('statuses')
  const plain = statuses.type()
  for (const status of ['occupied', 'overlock', 'overlocked', 'reserved', 'repossessed', 'unavailable', 'flooded'])
    statuses.unit(`is_${status}`, plain, status)

  const prices = site('prices')
  prices.unit('weekly', prices.type([price(1200, 'weekly')], [2, 5, 'm']))
  prices.unit('yearly', prices.type([price(120_000, 'yearly'), price(5, 'fortnightly')]))
  prices.unit('several', prices.type([price(9999, 'weekly'), price(7000), price(1, 'yearly')]))
  const unpriced = prices.type([price(5000, 'fortnightly')], [3, 3, 'cubits'])
  prices.rent('unpriced', [prices.unit('unpriced', unpriced, 'occupied')], [line(unpriced, 90_000)])

  const mixed = site('mixed')
  const [yen, pounds] = [mixed.type([price(9000, 'monthly', 'JPY')]), mixed.type()]
  mixed.rent('yen', [mixed.unit('yen', yen, 'occupied')], [line(yen, 1000, { currency: 'JPY' })], {
    billing_period: 'weekly',
  })
  mixed.rent('pounds', [mixed.unit('pounds', pounds, 'occupied')], [line(pounds, 9000)])
  mixed.rent('euros', [mixed.unit('euros', pounds, 'occupied')], [line(pounds, 5000, { currency: 'EUR' })])

  const extras = site('extras')
  extras.rent('extras', [extras.unit('extras', extras.type(), 'occupied')], [line(null, 800, { type: 'parking' })])

  const bare = site('bare')
  bare.unit('bare', bare.type([]))
  site('empty')

  const deleted = site('deleted')
  const kept = deleted.type()
  deleted.unit('kept', kept)
  const gone = deleted.rent('gone', [deleted.unit('gone', kept, 'occupied')], [line(kept, 5000)])
  deleted.credit(deleted.invoice(gone, 5000, { id: 'inv_gone' }), 100, 0, { id: 'cred_gone' })
  store.create('orders', { id: 'order_gone', site: deleted.site, status: 'finalized', created_at: ago(3) })
}

function rentCases(site, store) {
  const shared = site('shared')
  const [a, b, c] = [shared.type(), shared.type(), shared.type()]
  const taken = (id, type) => shared.unit(id, type, 'occupied')
  const three = shared.rent(
    'three',
    [taken('a1', a), taken('a2', a), taken('b1', b)],
    [line(a, 4000, { quantity: 2 }), line(b, 9000), line(null, 1500, { type: 'protection' })],
  )
  shared.invoice(three, 18_500)
  shared.invoice({ ...three, subscription: null }, 500)
  shared.rent('moved', [taken('a3', a), taken('c1', c)], [line(a, 4100), line(b, 7700)])
  shared.rent('one_line', [taken('a4', a), taken('a5', a)], [line(a, 5000)])
  const relet = taken('relet', a)
  shared.rent('former', [relet], [line(a, 1111)], { ends_at: ago(50), pointer: false })
  shared.rent('unpointed', [relet], [line(a, 2222)], { starts_at: ago(40), pointer: false })

  const periods = site('periods')
  const type = periods.type()
  const rent = (id, terms, status = 'occupied') =>
    periods.rent(id, [periods.unit(id, type, status)], [line(type, 1000)], terms)
  for (const id of ['week1', 'week2', 'week3']) rent(id, { billing_period: 'weekly' })
  for (const period of ['every_four_weeks', 'every_three_months', 'every_six_months', 'yearly', 'fortnightly'])
    rent(`per_${period}`, { billing_period: period })
  rent('notice', { cancelled: true, ends_at: ago(-10) })
  rent('odd_status', { status: 'hibernating' })
  rent('future', { starts_at: ago(-5) }, 'reserved')
  periods.rent('stopped', [], [line(type, 1000)], { cancelled: true })

  const trouble = site('trouble')
  const size = trouble.type()
  const letting = (id, status, terms = {}) =>
    trouble.rent(id, [trouble.unit(id, size, status)], [line(size, 8000)], terms)
  const order = (id, status, days) =>
    store.create('orders', { id, site: trouble.site, status, total: money(4200), created_at: ago(days) })
  order('order_stuck', 'finalized', 2)
  order('order_new', 'finalized', 0.5)
  order('order_done', 'completed', 2)
  trouble.rent('no_unit', [], [line(size, 7000)])
  trouble.rent('one_short', [trouble.unit('one_short', size, 'occupied')], [line(size, 3000, { quantity: 2 })])
  letting('unbilled', 'occupied', { cancelled: true })
  letting('paid_up', 'overlock')
  letting('left', 'occupied', { ends_at: ago(3) })
  trouble.invoice(letting('late', 'occupied'), 8000, { finalized_at: ago(45) })
  trouble.invoice(letting('locked', 'overlocked'), 8000, { finalized_at: ago(45) })
  trouble.invoice(letting('recent', 'occupied'), 8000, { finalized_at: ago(5) })
}

/** Noon in UTC is on the same date in London, so this is that many local days ago at any time of day. */
export function daysAgoInLondon(days) {
  const today = new Date().toLocaleDateString('sv', { timeZone: 'Europe/London' })
  return iso(Date.parse(`${today}T12:00Z`) - days * DAY)
}

function billingCases(site) {
  const debts = site('debts')
  const debtor = (id) => debts.rent(id, [], [], { ends_at: ago(100) })
  const ages = debtor('ages')
  for (const [index, days] of [0, 30, 31, 60, 61, 90, 91].entries())
    debts.invoice(ages, 100 * 2 ** index, { finalized_at: daysAgoInLondon(days) })
  for (const status of ['paid', 'void', 'uncollectible']) debts.invoice(ages, 99_900, { status })
  debts.invoice(ages, 99_900, { status: 'draft', created_at: null, period_end: null })
  debts.invoice(ages, 700, { id: 'inv_disputed', status: 'disputed' })
  const part = { amount_paid: money(3000), pre_payment_credit_notes_amount: money(1000) }
  debts.invoice(debtor('gross'), 10_000, { ...part, amount_due: money(9000) })
  debts.invoice(debtor('net'), 10_000, { ...part, amount_due: money(6000) })
  debts.invoice(debtor('no_total'), 0, { ...part, total: null, subtotal: money(10_000), amount_due: money(6000) })
  debts.invoice(debtor('undated'), 500, { finalized_at: null, created_at: null, period_start: null })

  const books = site('books')
  const owner = books.rent('books', [], [], { ends_at: ago(100) })
  const bill = (total, from, to, fields = {}) =>
    books.invoice(owner, total, { finalized_at: from, period_start: from, period_end: to, ...fields })
  // Thirty days over the change to summer time: ten in March and twenty in April.
  const spring = ['2025-03-22T00:00:00Z', '2025-04-20T23:00:00Z']
  const paid = bill(36_000, ...spring, { tax: money(6000), status: 'paid', paid_at: '2025-03-31T23:30:00Z' })
  books.credit(paid, 3000, 600, { created_at: '2025-05-10T10:00:00Z' })
  books.credit(paid, 9000, 0, { created_at: '2025-05-10T10:00:00Z', status: 'void' })
  books.credit(paid, 9000, 0, { created_at: '2025-05-10T10:00:00Z', status: 'pondered' })
  bill(7000, ...spring, { status: 'void' })
  books.credit(bill(5000, ...spring, { status: 'uncollectible' }), 500, 0, { created_at: '2025-05-10T10:00:00Z' })
  const deposit = bill(4000, '2025-06-02T10:00:00Z', null, {
    status: 'paid',
    paid_at: '2025-06-02T10:00:00Z',
    line_items: [{ description: 'Security deposit for 50 sq ft', tax: money(0), total_excluding_tax: money(4000) }],
  })
  books.credit(deposit, 4000, 0, { created_at: '2025-06-20T10:00:00Z' })
  bill(900, '2025-06-03T10:00:00Z', null, { total: null, amount_due: money(900), amount_paid: money(200) })
  bill(3100, '2025-12-02T00:00:00Z', '2026-01-01T23:59:59Z')

  const moves = site('moves')
  const type = moves.type()
  const stay = (id, starts_at, ends_at, quantity = 1) =>
    moves.rent(id, [], [line(type, 10_000, { quantity })], { starts_at, ends_at })
  stay('stayer', '2025-03-10T10:00:00Z', null)
  stay('leaver', '2025-03-31T23:30:00Z', '2025-06-10T10:00:00Z', 2)
  stay('no_show', '2025-04-10T10:00:00Z', '2025-04-05T10:00:00Z')
}

/** A site for each group of cases, so that one sync serves them all. */
export function buildCases(store) {
  const site = (name) => siteBuilder(store, name)
  for (const cases of [occupancyCases, rentCases, billingCases]) cases(site, store)
}
