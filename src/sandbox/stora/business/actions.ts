import { vendorTime } from '../options.ts'
import type { ResourceName } from '../resources.ts'
import { HOUR, idOf, type StoraRecord, timeOf } from '../values.ts'
import type { Webhooks } from '../webhooks.ts'
import { billNextCycle, nextCycleStart, payInvoice } from './billing.ts'
import { completeOrder, placeOrder } from './booking.ts'
import { vacate } from './leaving.ts'
import type { World } from './world.ts'

/**
 * Each action changes the data at once, and resolves when its events have had their first attempt. With no id it
 * chooses a record, and resolves to undefined if none suits.
 */
export interface Actions {
  /** Resolves to the new tenancy. Adds a unit if none is free. */
  moveIn(): Promise<StoraRecord>
  moveOut(tenancyId?: string): Promise<StoraRecord | undefined>
  /** Bills the next cycle, early if need be. */
  raiseInvoice(subscriptionId?: string): Promise<StoraRecord | undefined>
  pay(invoiceId?: string): Promise<StoraRecord | undefined>
  /** Does one action at random per interval, until the returned function is called. */
  trickle(intervalMs: number): () => void
}

function freeUnit({ store, random, announce }: World): StoraRecord {
  const free = random.pick(store.all('units').filter(({ status }) => status === 'available'))
  if (free) return free
  if (store.all('sites').length === 0) store.create('sites')
  const [unitType] = store.all('unit_types')
  if (!unitType) announce('unit_type.created', 'unit_types', store.create('unit_types').id)
  const unit = store.create('units', unitType ? { site: unitType.site } : {})
  announce('unit.created', 'units', unit.id)
  return unit
}

export function createActions(base: Omit<World, 'announce'>, emit: Webhooks['emit'], closed: AbortSignal): Actions {
  const { store, options, random } = base

  async function act<T>(step: (world: World, now: number) => T): Promise<T> {
    const deliveries: Promise<unknown>[] = []
    const result = step({ ...base, announce: (...event) => deliveries.push(emit(...event)) }, vendorTime(options))
    await Promise.all(deliveries)
    return result
  }

  function actOn(
    resource: ResourceName,
    id: string | undefined,
    step: (world: World, record: StoraRecord, now: number) => StoraRecord,
  ): Promise<StoraRecord | undefined> {
    return act((world, now) => {
      if (id === undefined) return undefined
      const record = store.get(resource, id)
      if (!record) throw new Error(`The Stora sandbox has no ${resource} record "${id}". Create it first`)
      return step(world, record, now)
    })
  }

  function anyLiveTenancy(): string | undefined {
    const now = vendorTime(options)
    const isLive = (each: StoraRecord): boolean =>
      !each.ends_at &&
      (timeOf(each.starts_at) ?? 0) <= now &&
      !store.get('subscriptions', idOf(each.subscription))?.cancelled
    return random.pick(store.all('tenancies').filter(isLive))?.id
  }

  function nextDueSubscription(): string | undefined {
    const now = vendorTime(options)
    const live = store.all('subscriptions').filter((each) => !each.cancelled && (timeOf(each.starts_at) ?? 0) <= now)
    return live.sort((a, b) => nextCycleStart(a) - nextCycleStart(b))[0]?.id
  }

  function anyOpenInvoice(since = 0): string | undefined {
    return random.pick(
      store.all('invoices').filter((each) => each.status === 'open' && (timeOf(each.finalized_at) ?? 0) >= since),
    )?.id
  }

  const actions: Actions = {
    moveIn: () =>
      act((world, now) => {
        const units = [freeUnit(world)]
        return completeOrder(world, placeOrder(world, units, now), units, now)
      }),
    moveOut: (id = anyLiveTenancy()) => actOn('tenancies', id, vacate),
    raiseInvoice: (id = nextDueSubscription()) => actOn('subscriptions', id, billNextCycle),
    pay: (id = anyOpenInvoice()) => actOn('invoices', id, payInvoice),
    trickle(intervalMs) {
      // Only fresh invoices get paid, so that the seeded arrears stay to be reported on.
      const pay = (): Promise<unknown> => actOn('invoices', anyOpenInvoice(vendorTime(options) - HOUR), payInvoice)
      const { moveIn, moveOut, raiseInvoice } = actions
      const mix = [moveIn, moveOut, raiseInvoice, raiseInvoice, pay, pay, pay, pay]
      const timer = setInterval(() => void random.pick(mix)?.(), intervalMs).unref()
      const stop = (): void => {
        clearInterval(timer)
        closed.removeEventListener('abort', stop)
      }
      closed.addEventListener('abort', stop)
      return stop
    },
  }
  return actions
}
