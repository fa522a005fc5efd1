/** Covers whole-second times, and changes that the vendor had stamped but not yet committed. */
export const OVERLAP_MS = 120_000

/** The time to filter from, so as to miss nothing that changed at `vendorMs` or later, even where reads trail. */
export function cursorAt(vendorMs: number, lagMs: number): Date {
  return new Date(vendorMs - Math.max(OVERLAP_MS, lagMs + OVERLAP_MS / 2))
}
