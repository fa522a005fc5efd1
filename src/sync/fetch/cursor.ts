/** Covers whole-second times, and changes that the vendor had stamped but not yet committed. */
const OVERLAP_MS = 120_000

/** The time to filter from, so as to miss nothing that changed at `vendorMs` or later. */
export function cursorAt(vendorMs: number): Date {
  return new Date(vendorMs - OVERLAP_MS)
}
