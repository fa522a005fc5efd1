// What can happen to a tenancy between its start and its end.
import { idOf, iso, listOf, ref, type StoraRecord } from '../values.ts'
import { billNextCycle } from './billing.ts'
import { allocate, completeOrder, placeOrder } from './booking.ts'
import { cancelSubscription, unitsOf, vacate } from './leaving.ts'
import type { World } from './world.ts'

/** The customer ends one tenancy and books another. Returns the new one. */
export function transfer(world: World, tenancy: StoraRecord, units: StoraRecord[], at: number): StoraRecord {
  vacate(world, tenancy, at)
  const contact = world.store.get('contacts', idOf(tenancy.contact))
  return completeOrder(world, placeOrder(world, units, at, at, contact), units, at)
}

/** Stora makes the subscription anew for this. Returns the tenancy. */
export function switchToDirectDebit(world: World, tenancy: StoraRecord, old: StoraRecord, at: number): StoraRecord {
  const { contact, site, billing_period, line_items } = old
  cancelSubscription(world, tenancy, at)
  const terms = { contact, site, billing_period, line_items, tenancy: ref(tenancy), starts_at: iso(at) }
  const fresh = world.store.create(
    'subscriptions',
    { ...terms, current_period: { starts_at: iso(at), ends_at: null } },
    at,
  )
  billNextCycle(world, fresh, at)
  return world.store.update('tenancies', tenancy.id, { subscription: ref(fresh) }, at)
}

/** Stora leaves the price as it is. */
export function addUnit(world: World, tenancy: StoraRecord, unit: StoraRecord, at: number): void {
  const unit_allocations = [...listOf(tenancy.unit_allocations), allocate(world, unit, tenancy.id, true, at)]
  world.store.update('tenancies', tenancy.id, { unit_allocations }, at)
}

/** Stora leaves the price as it is here too. */
export function swapUnits(world: World, tenancy: StoraRecord, unit: StoraRecord, at: number): void {
  for (const { id } of unitsOf(world, tenancy))
    world.store.update('units', id, { status: 'available', unit_allocation: null }, at)
  for (const allocation of listOf(tenancy.unit_allocations)) world.store.remove('unit_allocations', idOf(allocation))
  addUnit(world, { ...tenancy, unit_allocations: [] }, unit, at)
}
