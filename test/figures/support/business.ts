import { money } from '../../../src/sandbox/stora/values.ts'
import { billing, PROTECTION_CODE } from './billing.ts'
import { instant, now } from './calendar.ts'

const ref = (record) => (record ? { id: record.id } : null)
const LONG_AGO = { created_at: instant('2020-01-01'), updated_at: instant('2020-01-01') }

const priceList = (prices, currency) =>
  Object.entries(prices).map(([billing_period, amount]) => ({ billing_period, price: money(amount, currency) }))

/**
 * One Stora site, whose id and name are `name`. Money is in minor units, and none of it comes from the sandbox's
 * templates. `habits` are those of `billing`.
 */
export function business(store, name, habits = {}) {
  const site = ref(store.create('sites', { id: name, name, ...LONG_AGO }))
  const protectionLevel = store.create('protection_levels', {
    account_code: PROTECTION_CODE,
    prices: priceList({ monthly: 10_00 }, 'GBP'),
    ...LONG_AGO,
  })
  let serial = 0
  const nextId = (prefix) => `${prefix}_${name}_${++serial}`

  function unitType(prices = { monthly: 100_00 }, { area = 100, currency = 'GBP' } = {}) {
    const { id } = store.create('unit_types', {
      id: nextId('utype'),
      site,
      prices: priceList(prices, currency),
      dimensions: { length: 10, width: area / 10, height: 8, measurement_unit: 'ft' },
      security_deposit: money(50_00, currency),
      ...LONG_AGO,
    })
    return { id, currency }
  }

  const unit = (type, status = 'available') =>
    store.create('units', { id: nextId('unit'), site, unit_type: ref(type), status, ...LONG_AGO })

  const customer = () => ref(store.create('contacts', { id: nextId('con'), ...LONG_AGO }))

  function subscriptionLines({ type, price, quantity, protection, currency }, stamps) {
    const line = (kind, item, amount, count) => ({
      type: kind,
      item: ref(item),
      price: money(amount, currency),
      quantity: count,
      ...stamps,
    })
    const rent = line('unit_type', type, price, quantity)
    return protection ? [rent, line('protection', protectionLevel, protection, 1)] : [rent]
  }

  function allocate(tenancy, held, stamps) {
    const dates = { ...stamps, reserved_at: stamps.created_at, granted_access_at: stamps.created_at }
    const allocation = ref(store.create('unit_allocations', { tenancy, unit: ref(held), ...dates }))
    store.update('units', held.id, { unit_allocation: allocation })
    return allocation
  }

  /**
   * A subscription, with a tenancy of its own unless it `replaces` that of another rental. One with no `end` holds as
   * many units as it pays for, unless `units` says otherwise. `tenancy` and `subscription` override their fields.
   */
  function rent(terms = {}) {
    const { type = unitType(), start = '2025-01-01', end = null, replaces } = terms
    const defaults = { price: 100_00, quantity: 1, period: 'monthly', protection: 0, currency: type.currency }
    const rental = { ...defaults, ...terms, type, start, end }
    rental.customer ??= replaces?.customer ?? customer()
    rental.id = replaces?.id ?? nextId('ten')
    rental.subscriptionId = nextId('sub')
    rental.units ??= end ? [] : Array.from({ length: rental.quantity }, () => unit(type, 'occupied'))

    const booked = instant(terms.booked ?? start)
    const stamps = { created_at: booked, updated_at: booked }
    const shared = { site, contact: rental.customer, starts_at: instant(start), ends_at: instant(end), ...stamps }
    const links = {
      subscription: { id: rental.subscriptionId },
      unit_allocations: rental.units.map((held) => allocate(ref(rental), held, stamps)),
    }
    if (replaces) store.update('tenancies', rental.id, { ...links, ends_at: instant(end), updated_at: booked })
    else store.create('tenancies', { id: rental.id, ...shared, ...links, ...terms.tenancy })
    store.create('subscriptions', {
      id: rental.subscriptionId,
      ...shared,
      tenancy: ref(rental),
      billing_period: rental.period,
      cancelled: end !== null,
      line_items: subscriptionLines(rental, stamps),
      ...terms.subscription,
    })
    return rental
  }

  const editSubscription = (rental, fields, at = now()) =>
    store.update('subscriptions', rental.subscriptionId, { ...fields, updated_at: instant(at) })

  /** Changes `price`, `period` or `protection`, for the subscription and for its later invoices. */
  function changeTerms(rental, terms, at = now()) {
    Object.assign(rental, terms)
    const stamps = { created_at: instant(at), updated_at: instant(at) }
    editSubscription(rental, { billing_period: rental.period, line_items: subscriptionLines(rental, stamps) }, at)
  }

  /** An edit that means nothing, but moves `updated_at`. */
  function touch(rental, at = now()) {
    editSubscription(rental, { cancellation_reason: `Reworded on ${at}` }, at)
    store.update('tenancies', rental.id, { updated_at: instant(at) })
  }

  const premises = { unitType, unit, customer, rent, editSubscription, changeTerms, touch }
  return { id: name, store, ...premises, ...billing(store, site, nextId, habits) }
}
