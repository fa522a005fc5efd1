import { instantMs } from '../../sources/fields.ts'
import type { Resource } from '../../sources/resource.ts'
import { valueAtDotted } from '../../support/json.ts'
import type { Content } from '../content.ts'

/** What places a version in time, both on the vendor's clock. */
export interface Times {
  /** The record's own `updated_at`. */
  updatedMs: number | null
  /** The time of the event or read that showed it. */
  vendorMs: number | null
}

/** How far the clock that stamps records may be ahead of the one that dates events and answers. */
const CLOCKS_AGREE_WITHIN_MS = 120_000
/** Where the vendor does not say what time it is, ours has to serve, however wrong either clock may be. */
const SKEW_MS = 2 * 86_400_000

/** Below zero if `a` is in an earlier second, above if in a later one, and zero if in the same or either is unknown. */
export function compareSeconds(a: number | null, b: number | null): number {
  return a === null || b === null ? 0 : Math.sign(Math.floor(a / 1000) - Math.floor(b / 1000))
}

export function compareTimes(a: Times, b: Times): number {
  return compareSeconds(a.updatedMs, b.updatedMs) || compareSeconds(a.vendorMs, b.vendorMs)
}

export function latestOf(...times: (number | null | undefined)[]): number | null {
  const known = times.filter((time) => typeof time === 'number')
  return known.length > 0 ? Math.max(...known) : null
}

/** The time, unless it lies well ahead of the vendor's clock. */
export function plausible(ms: number | null, vendorMs: number | null, ourMs: number): number | null {
  const limitMs = vendorMs === null ? ourMs + SKEW_MS : vendorMs + CLOCKS_AGREE_WITHIN_MS
  return ms !== null && ms <= limitMs ? ms : null
}

/** A record's `updated_at`, if it is plausible. */
export function updatedHint(
  resource: Resource,
  { raw }: Content,
  vendorMs: number | null,
  ourMs: number,
): number | null {
  return plausible(instantMs(valueAtDotted(raw, resource.updatedField)), vendorMs, ourMs)
}
