import { priceFor } from '../pricing.ts'
import { DAY, fieldsOf, idOf, type StoraRecord, timeOf } from '../values.ts'
import { completeOrder, placeOrder } from './booking.ts'
import { addUnit, swapUnits } from './changes.ts'
import { cancelSubscription, endTenancy, unitsOf } from './leaving.ts'
import type { Estate } from './seed-catalogue.ts'
import type { World } from './world.ts'

/** `few` each of: an order never paid, an abandoned one, a rental with no unit, and a reservation. */
export function seedPendingBookings(world: World, estates: Estate[], few: number, now: number): void {
  for (let round = 0; round < few; round++) {
    const estate = estates[round % estates.length]
    if (!estate) return
    const wanted = estate.units.slice(round, round + 1)
    placeOrder(world, wanted, now - (9 + round) * DAY)
    const abandoned = placeOrder(world, wanted, now - (15 + round) * DAY)
    world.store.update('orders', abandoned.order.id, { status: 'abandoned' }, now - (14 + round) * DAY)
    completeOrder(world, placeOrder(world, wanted, now - 3 * DAY), [], now - 3 * DAY)
    // Booked after the last move-out, so that the unit was free by then.
    const [reserved, at] = [estate.vacant.splice(0, 1), Math.floor(now / DAY) * DAY - DAY / 4]
    if (reserved.length > 0) completeOrder(world, placeOrder(world, reserved, at, at + (6 + round) * DAY), reserved, at)
  }
}

/** Gives `few` tenancies each kind of trouble. Returns, by subscription id, when each debtor stopped paying. */
export function seedTroubledTenancies(
  world: World,
  tenancies: StoraRecord[],
  few: number,
  now: number,
): Map<string, number> {
  const { store } = world
  const unpaidSince = new Map<string, number>()

  const owe = (tenancy: StoraRecord, days: number): void => {
    unpaidSince.set(idOf(tenancy.subscription), now - days * DAY)
  }
  const overlock = (tenancy: StoraRecord, daysOwing: number): void => {
    owe(tenancy, daysOwing)
    for (const { id } of unitsOf(world, tenancy)) store.update('units', id, { status: 'overlocked' }, now - 2 * DAY)
  }
  const listPrice = (unit?: StoraRecord): number =>
    priceFor(store.get('unit_types', idOf(unit?.unit_type)) ?? {}, 'monthly')
  const underBill = (tenancy: StoraRecord, change: typeof addUnit, dearerThan: number): void => {
    const unit = store
      .all('units')
      .find(
        (each) => each.status === 'available' && idOf(each.site) === idOf(tenancy.site) && listPrice(each) > dearerThan,
      )
    if (unit) change(world, tenancy, unit, now - DAY / 24)
  }
  const troubles: ((tenancy: StoraRecord) => unknown)[] = [
    (tenancy) => owe(tenancy, 125), // long in arrears, and not overlocked
    (tenancy) => overlock(tenancy, 125),
    (tenancy) => overlock(tenancy, 90),
    (tenancy) => overlock(tenancy, 60),
    (tenancy) => overlock(tenancy, 0), // paid up, and still overlocked
    (tenancy) => cancelSubscription(world, tenancy, now - 4 * DAY), // still storing, and no longer billed
    (tenancy) => endTenancy(world, tenancy, now - 4 * DAY), // gone, and still allocated
    (tenancy) => endTenancy(world, tenancy, now - DAY, now + 12 * DAY), // has given notice
    (tenancy) => owe(tenancy, 30),
    (tenancy) => owe(tenancy, 30),
    (tenancy) => underBill(tenancy, addUnit, 0),
    (tenancy) => underBill(tenancy, swapUnits, listPrice(unitsOf(world, tenancy)[0])),
  ]

  // Monthly, so that each debt lands in its ageing band; billed a while ago, so that no invoice follows an end.
  const suitable = tenancies.filter((tenancy) => {
    const subscription = store.get('subscriptions', idOf(tenancy.subscription))
    const billedAt = timeOf(fieldsOf(subscription?.current_period).starts_at) ?? now
    return subscription?.billing_period === 'monthly' && billedAt < now - 5 * DAY && billedAt > now - 28 * DAY
  })
  const longStanding = (tenancy: StoraRecord): number => Number((timeOf(tenancy.starts_at) ?? now) < now - 130 * DAY)
  const chosen = world.random.shuffled(suitable).sort((a, b) => longStanding(b) - longStanding(a))
  for (const [index, tenancy] of chosen.slice(0, few * troubles.length).entries())
    troubles[index % troubles.length]?.(tenancy)
  return unpaidSince
}
