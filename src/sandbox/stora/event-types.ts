import type { StoraOptions } from './options.ts'
import { RESOURCES } from './resources.ts'

const DOCUMENTED = [
  'contact.created',
  'contact.updated',
  'coupon.created',
  'coupon.updated',
  'credit_note.created',
  'deal.updated',
  'identity_verification.processing',
  'identity_verification.succeeded',
  'invoice.created',
  'invoice.paid',
  'order.completed',
  'order.created',
  'order.finalized',
  'protection_level.created',
  'protection_level.updated',
  'subscription.created',
  'tenancy.created',
  'unit.reserved',
  'unit.updated',
  'unit_type.created',
  'unit_type.updated',
]

/** Handled by third-party clients, but named on no page of Stora's that we have read. */
const SECOND_HAND = [
  'invoice.marked_uncollectible',
  'subscription.cancelled',
  'subscription.ended',
  'subscription.started',
  'unit.available',
  'unit.created',
  'unit.deallocated',
  'unit.occupied',
  'unit.overlocked',
  'unit.repossessed',
  'unit.unavailable',
]

/** The closed set that an endpoint may subscribe to. */
export function eventTypes(options: StoraOptions): string[] {
  const deletions = options.deleteEvents ? Object.values(RESOURCES).map(({ singular }) => `${singular}.deleted`) : []
  const types = new Set([...DOCUMENTED, ...SECOND_HAND, ...deletions, ...options.extraEventTypes])
  return [...types].filter((type) => !options.refusedEventTypes.includes(type)).sort()
}
