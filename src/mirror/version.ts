/** What is known about the age of one copy of a record. */
export interface Stamp {
  origin: 'payload' | 'read'
  /** The record's own `updated_at`. */
  updatedMs: number | null
  /** The vendor's clock: an event's time, or the Date header of a read. */
  vendorMs: number | null
  /** Our database's clock: when the event was received, or when the read began. */
  observedMs: number
}

/** The version rule. Each comparison stays on one clock, so skew between the vendor and us cannot matter. */
export function supersedes(incoming: Stamp, stored: Stamp): boolean {
  if (incoming.updatedMs !== null && stored.updatedMs !== null && incoming.updatedMs !== stored.updatedMs) {
    return incoming.updatedMs > stored.updatedMs
  }
  if (incoming.origin === 'read') return incoming.observedMs >= stored.observedMs
  if (incoming.vendorMs !== null && stored.vendorMs !== null && incoming.vendorMs !== stored.vendorMs) {
    return incoming.vendorMs > stored.vendorMs
  }
  // Nothing tells the two apart. The record is pending, so a read will decide.
  return stored.origin === 'payload' && incoming.observedMs >= stored.observedMs
}
