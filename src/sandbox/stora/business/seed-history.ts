import { priceFor, priceList } from '../pricing.ts'
import { amountOf, DAY, HOUR, idOf, iso, listOf, money, type StoraRecord, timeOf } from '../values.ts'
import { billNextCycle, nextCycleStart } from './billing.ts'
import { completeOrder, placeOrder } from './booking.ts'
import { unitsOf, vacate } from './leaving.ts'
import type { Estate } from './seed-catalogue.ts'
import type { World } from './world.ts'

const FINAL_OCCUPANCY = 0.85
const DAILY_CHANCE_OF_LEAVING = 0.0016
const DAYS_BEFORE_RENT_REVIEW = 200

/** Plays one site day by day up to yesterday, and returns its live tenancies. Every invoice is left open. */
export function seedHistory(world: World, estate: Estate, opened: number, days: number, now: number): StoraRecord[] {
  const { random } = world
  const live = new Set<StoraRecord>()
  let occupied = 0

  for (let day = 0; day < days; day++) {
    const morning = opened + day * DAY + 9 * HOUR
    if (day === Math.floor(days * 0.6)) raiseListPrices(world, estate, morning)
    for (const tenancy of live) {
      billUpTo(world, tenancy, morning)
      const stayedTwoWeeks = morning - (timeOf(tenancy.starts_at) ?? 0) > 14 * DAY
      if (!random.chance(DAILY_CHANCE_OF_LEAVING) || !stayedTwoWeeks) continue
      const units = unitsOf(world, tenancy)
      vacate(world, tenancy, morning)
      live.delete(tenancy)
      estate.vacant.push(...units)
      occupied -= units.length
    }
    // Quick at first and slower as the site fills.
    const target = Math.round(estate.units.length * FINAL_OCCUPANCY * Math.sqrt((day + 1) / days))
    while (occupied < target && estate.vacant.length > 0) {
      const units = estate.vacant.splice(0, random.chance(0.05) ? 2 : 1)
      const at = morning + random.int(3600, 8 * 3600) * 1000
      live.add(completeOrder(world, placeOrder(world, units, at), units, at))
      occupied += units.length
    }
  }

  for (const tenancy of live) billUpTo(world, tenancy, now)
  return [...live]
}

function billUpTo(world: World, tenancy: StoraRecord, until: number): void {
  const subscription = world.store.get('subscriptions', idOf(tenancy.subscription))
  if (!subscription) return
  const due = nextCycleStart(subscription)
  if (due <= until) billNextCycle(world, reviewRent(world, subscription, due), due)
}

function reviewRent({ store }: World, subscription: StoraRecord, at: number): StoraRecord {
  const lines = listOf(subscription.line_items)
  if (at - (timeOf(lines[0]?.updated_at) ?? at) < DAYS_BEFORE_RENT_REVIEW * DAY) return subscription
  const line_items = lines.map((line) =>
    line.type === 'unit_type'
      ? { ...line, price: money(Math.round(amountOf(line.price) * 0.104) * 10), updated_at: iso(at) }
      : line,
  )
  return store.update('subscriptions', subscription.id, { line_items }, at)
}

function raiseListPrices({ store }: World, { unitTypes }: Estate, at: number): void {
  for (const unitType of unitTypes) {
    store.update('unit_types', unitType.id, { prices: priceList(Math.round(priceFor(unitType, 'monthly') * 1.06)) }, at)
  }
}
