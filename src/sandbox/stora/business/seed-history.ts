import { priceFor, priceList } from '../pricing.ts'
import { amountOf, DAY, HOUR, idOf, iso, listOf, money, type StoraRecord, timeOf } from '../values.ts'
import { billNextCycle, nextCycleStart } from './billing.ts'
import { completeOrder, placeOrder } from './booking.ts'
import { switchToDirectDebit, transfer } from './changes.ts'
import { unitsOf, vacate } from './leaving.ts'
import type { Estate } from './seed-catalogue.ts'
import type { World } from './world.ts'

const FINAL_OCCUPANCY = 0.85
const DAILY_CHANCE_OF_LEAVING = 0.0016
const DAYS_TO_FILL = 540
const DAYS_BEFORE_RENT_REVIEW = 200
/** Of the leavers, and of the renewals. */
const CHANCE = { ofTransfer: 0.12, ofSwitch: 0.005 }

/** Plays one site day by day up to yesterday, and returns its live tenancies. Every invoice is left open. */
export function seedHistory(world: World, estate: Estate, opened: number, days: number, now: number): StoraRecord[] {
  const { random } = world
  const live = new Set<StoraRecord>()
  let occupied = 0

  for (let day = 0; day < days; day++) {
    const morning = opened + day * DAY + 9 * HOUR
    if ((days - day) % 365 === Math.min(150, Math.ceil(days * 0.4))) raiseListPrices(world, estate, morning)
    for (const before of [...live]) {
      const tenancy = billUpTo(world, before, morning)
      if (tenancy !== before) live.add(tenancy).delete(before)
      const stayedTwoWeeks = morning - (timeOf(tenancy.starts_at) ?? 0) > 14 * DAY
      if (!random.chance(DAILY_CHANCE_OF_LEAVING) || !stayedTwoWeeks) continue
      const units = unitsOf(world, tenancy)
      const taken = estate.vacant.splice(0, random.chance(CHANCE.ofTransfer) ? 1 : 0)
      if (taken.length > 0) live.add(transfer(world, tenancy, taken, morning + HOUR))
      else vacate(world, tenancy, morning + HOUR)
      live.delete(tenancy)
      estate.vacant.push(...units)
      occupied += taken.length - units.length
    }
    const target = Math.round(estate.units.length * occupancyOn(day, days))
    while (occupied < target && estate.vacant.length > 0) {
      const units = estate.vacant.splice(0, random.chance(0.05) ? 2 : 1)
      const at = morning + random.int(3600, 8 * 3600) * 1000
      live.add(completeOrder(world, placeOrder(world, units, at), units, at))
      occupied += units.length
    }
  }

  return [...live].map((tenancy) => billUpTo(world, tenancy, now))
}

/** Quick at first and slower as the site fills. It then dips once a year, half a year before the last day. */
function occupancyOn(day: number, days: number): number {
  const filled = Math.min(1, Math.sqrt((day + 1) / Math.min(days, DAYS_TO_FILL)))
  return filled * (FINAL_OCCUPANCY - 0.04 * (1 - Math.cos((2 * Math.PI * (days - day)) / 365)))
}

/** Returns the tenancy, which may have another subscription by then. */
function billUpTo(world: World, tenancy: StoraRecord, until: number): StoraRecord {
  const subscription = world.store.get('subscriptions', idOf(tenancy.subscription))
  const due = subscription ? nextCycleStart(subscription) : until
  if (!subscription || due > until) return tenancy
  if (world.random.chance(CHANCE.ofSwitch)) return switchToDirectDebit(world, tenancy, subscription, due)
  billNextCycle(world, reviewRent(world, subscription, due), due)
  return tenancy
}

function reviewRent({ store }: World, subscription: StoraRecord, at: number): StoraRecord {
  const lines = listOf(subscription.line_items)
  // Some are overlooked for good, and fall behind the list price.
  if (/[0-4]$/.test(subscription.id)) return subscription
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
