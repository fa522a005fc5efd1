import { groupBy } from '../../support/collections.ts'

/** Null is unknown. */
export type Amount = number | null

/** Unknown if any part is. No currency has over three decimals, so the rounding takes off only a float's error. */
export function total(parts: Amount[]): Amount {
  if (parts.includes(null)) return null
  return parts.reduce<number>((sum, part) => sum + Math.round((part ?? 0) * 1000), 0) / 1000
}

/** In the order of the currencies' codes. Each keeps its rows in their order. */
export function byCurrency<T extends { currency: string | null }>(rows: T[]): [currency: string | null, rows: T[]][] {
  return [...groupBy(rows, (row) => row.currency ?? '')]
    .sort(([a], [b]) => a.localeCompare(b))
    .map(([currency, alike]) => [currency || null, alike])
}
