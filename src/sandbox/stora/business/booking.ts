import { invoiceLine, isTaxed, lineAmounts, orderTotals, priceFor } from '../pricing.ts'
import { amountOf, type Fields, idOf, iso, ref, type StoraRecord } from '../values.ts'
import { billNextCycle, issueInvoice } from './billing.ts'
import type { World } from './world.ts'

interface Booking {
  order: StoraRecord
  recurring: Fields[]
  deposits: Fields[]
  startsAt: number
}

const BILLING_PERIODS = [
  'weekly',
  'every_four_weeks',
  'every_four_weeks',
  'yearly',
  ...Array<string>(14).fill('monthly'),
]

function chooseLines(
  { store, random, options }: World,
  units: StoraRecord[],
  period: string,
): Pick<Booking, 'recurring' | 'deposits'> {
  const line = (type: string, item: StoraRecord): Fields => ({
    type,
    item: ref(item),
    ...lineAmounts(options, { price: priceFor(item, period), tax: isTaxed(type) ? undefined : 0 }),
  })
  const unitTypes = units.flatMap((unit) => store.get('unit_types', idOf(unit.unit_type)) ?? [])
  const recurring = unitTypes.map((unitType) => line('unit_type', unitType))
  const protection = random.pick(store.all('protection_levels'))
  if (protection && random.chance(0.6)) recurring.push(line('protection', protection))
  const product = store.all('products').find(({ site }) => idOf(site) === idOf(units[0]?.site))
  if (product && random.chance(0.1)) recurring.push(line('product', product))
  const deposits = unitTypes
    .filter((unitType) => unitType.require_security_deposit)
    .map((unitType) => ({
      type: 'security_deposit',
      item: ref(unitType),
      ...lineAmounts(options, { price: amountOf(unitType.security_deposit), tax: 0 }),
    }))
  return { recurring, deposits }
}

function newContact({ store, announce }: World, at: number): StoraRecord {
  const contact = store.create('contacts', {}, at)
  announce('contact.created', 'contacts', contact.id)
  return contact
}

/** A customer orders units like these, all at one site, and gets as far as the payment page. */
export function placeOrder(
  world: World,
  units: StoraRecord[],
  at: number,
  startsAt = at,
  contact = newContact(world, at),
): Booking {
  const { store, random, announce } = world
  const period = random.pick(BILLING_PERIODS) ?? 'monthly'
  const { recurring, deposits } = chooseLines(world, units, period)
  const draft = {
    contact: ref(contact),
    site: units[0]?.site ?? null,
    billing_period: period,
    coupon: period === 'monthly' && random.chance(0.4) ? ref(random.pick(store.all('coupons'))) : null,
    payment_method: random.chance(0.25) ? 'bacs_debit' : 'card',
    starts_at: iso(startsAt),
    line_items: [...recurring, ...deposits].map((line) => ref(store.create('order_line_items', line, at))),
    ...orderTotals(recurring, deposits),
  }
  const { id } = store.create('orders', draft, at)
  announce('order.created', 'orders', id)
  const order = store.update('orders', id, { status: 'finalized', payment_url: `https://pay.example.com/${id}` }, at)
  announce('order.finalized', 'orders', id)
  return { order, recurring, deposits, startsAt }
}

/** Turns a booking into a tenancy in `units`, with its subscription and first invoices. Returns the tenancy. */
export function completeOrder(world: World, booking: Booking, units: StoraRecord[], at: number): StoraRecord {
  const { store, announce } = world
  const { order, deposits } = booking
  const begun = booking.startsAt <= at
  const shared = { contact: order.contact, site: order.site, order: ref(order), starts_at: order.starts_at }
  const { id } = store.create('tenancies', shared, at)
  const subscription = store.create(
    'subscriptions',
    { ...shared, ...subscriptionTerms(booking, at), tenancy: { id } },
    at,
  )
  const unit_allocations = units.map((unit) => allocate(world, unit, id, begun, at))
  const tenancy = store.update('tenancies', id, { subscription: ref(subscription), unit_allocations }, at)
  const tenancies_count = Number(store.get('contacts', idOf(order.contact))?.tenancies_count ?? 0) + 1
  store.update('orders', order.id, { status: 'completed', tenancy: { id }, subscription: ref(subscription) }, at)
  store.update('contacts', idOf(order.contact), { status: 'customer', tenancies_count }, at)
  store.create('contracts', { contact: order.contact, tenancy: { id } }, at)

  announce('order.completed', 'orders', order.id)
  announce('tenancy.created', 'tenancies', id)
  announce('subscription.created', 'subscriptions', subscription.id)
  announce('contact.updated', 'contacts', idOf(order.contact))
  for (const unit of units) {
    announce(begun ? 'unit.occupied' : 'unit.reserved', 'units', unit.id)
    announce('unit.updated', 'units', unit.id)
  }

  if (deposits.length > 0) {
    const line_items = deposits.map(({ price }) =>
      invoiceLine('Security deposit', 'DEPOSIT', lineAmounts(world.options, { price: amountOf(price), tax: 0 })),
    )
    issueInvoice(world, order, { subscription: ref(subscription), period_end: null, line_items }, at)
  }
  if (begun) billNextCycle(world, subscription, at)
  return tenancy
}

function subscriptionTerms({ order, recurring }: Booking, at: number): Fields {
  return {
    billing_period: order.billing_period,
    current_period: { starts_at: order.starts_at, ends_at: null },
    line_items: recurring.map(({ type, item, price, quantity }) => ({
      // Stora names this type differently on orders and on subscriptions.
      type: type === 'product' ? 'custom_product' : type,
      item,
      price,
      quantity,
      created_at: iso(at),
      updated_at: iso(at),
    })),
  }
}

export function allocate({ store }: World, unit: StoraRecord, tenancyId: string, begun: boolean, at: number): unknown {
  const fields = { tenancy: { id: tenancyId }, unit: ref(unit), granted_access_at: begun ? iso(at) : null }
  const allocation = ref(store.create('unit_allocations', fields, at))
  // A unit is documented to point to its allocation only once access is granted.
  store.update(
    'units',
    unit.id,
    begun ? { status: 'occupied', unit_allocation: allocation } : { status: 'reserved' },
    at,
  )
  return allocation
}
