import { amountOf, idOf, listOf, money, ref, type StoraRecord, timeOf } from '../values.ts'
import type { World } from './world.ts'

const RISE = 1.06

/** A rise for the longest-standing customers. The last is still a draft. */
export function seedAdjustments({ store }: World, tenancies: StoraRecord[], few: number, now: number): void {
  const staying = tenancies
    .flatMap((tenancy) => store.get('subscriptions', idOf(tenancy.subscription)) ?? [])
    .filter(({ ends_at, cancelled }) => ends_at === null && !cancelled)
    .sort((a, b) => (timeOf(a.starts_at) ?? 0) - (timeOf(b.starts_at) ?? 0))
  for (const [index, subscription] of staying.slice(0, few * 2 + 1).entries()) {
    const rent = amountOf(listOf(subscription.line_items)[0]?.price)
    const fields = {
      subscription: ref(subscription),
      status: index < few * 2 ? 'pending' : 'draft',
      estimation: { pre_amount: money(rent), post_amount: money(Math.round(rent * RISE)) },
    }
    store.create('price_adjustments', fields, now)
  }
}
