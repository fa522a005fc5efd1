import { idOf, iso, listOf, type StoraRecord } from '../values.ts'
import type { World } from './world.ts'

export function unitsOf({ store }: World, tenancy: StoraRecord): StoraRecord[] {
  return listOf(tenancy.unit_allocations).flatMap(
    (stub) => store.get('units', idOf(store.get('unit_allocations', idOf(stub))?.unit)) ?? [],
  )
}

export function cancelSubscription(
  { store, announce }: World,
  tenancy: StoraRecord,
  at: number,
  endsAt = at,
  isDated = true,
): void {
  const id = idOf(tenancy.subscription)
  if (!store.get('subscriptions', id)) return
  store.update('subscriptions', id, { cancelled: true, ends_at: isDated ? iso(endsAt) : null }, at)
  announce('subscription.cancelled', 'subscriptions', id)
  if (endsAt <= at) announce('subscription.ended', 'subscriptions', id)
}

/** No event is known for a tenancy's end, so a mirror hears only of the subscription. */
export function endTenancy(world: World, tenancy: StoraRecord, at: number, endsAt = at): StoraRecord {
  const { cancellationEndsOn } = world.options
  const ended =
    cancellationEndsOn === 'subscription' || cancellationEndsOn === 'neither'
      ? tenancy
      : world.store.update('tenancies', tenancy.id, { ends_at: iso(endsAt) }, at)
  cancelSubscription(world, tenancy, at, endsAt, ['both', 'subscription'].includes(cancellationEndsOn))
  return ended
}

/** Ends the tenancy and frees its units. Returns the tenancy. */
export function vacate(world: World, tenancy: StoraRecord, at: number): StoraRecord {
  const { store, options, announce } = world
  const units = unitsOf(world, tenancy)
  let leaving = tenancy
  if (!options.keepEndedAllocations) {
    for (const id of listOf(tenancy.unit_allocations).map(idOf)) {
      if (store.get('unit_allocations', id)) store.remove('unit_allocations', id)
    }
    leaving = store.update('tenancies', tenancy.id, { unit_allocations: [] }, at)
  }
  const ended = endTenancy(world, leaving, at)
  for (const { id } of units) {
    store.update('units', id, { status: 'available', unit_allocation: null }, at)
    announce('unit.deallocated', 'units', id)
    announce('unit.updated', 'units', id)
  }
  const contact = store.get('contacts', idOf(tenancy.contact))
  if (contact?.tenancies_count === 1) {
    store.update('contacts', contact.id, { status: 'churned' }, at)
    announce('contact.updated', 'contacts', contact.id)
  }
  return ended
}
