import type { Random } from '../../../src/sandbox/random.ts'

export type Fields = Record<string, unknown>
export type StoredgeRecord = Fields & { id: string }

const HOUR = 3_600_000
export const DAY = 24 * HOUR

/** A zone with no summer time, under the non-IANA kind of name that storEDGE uses. */
export const FACILITY_ZONE = { name: 'Arizona', offset: '-07:00', offsetMs: -7 * HOUR }

/** Facility time, with milliseconds and a numeric offset. */
export function timestamp(epochMs: number): string {
  return new Date(epochMs + FACILITY_ZONE.offsetMs).toISOString().replace('Z', FACILITY_ZONE.offset)
}

export function date(epochMs: number): string {
  return timestamp(epochMs).slice(0, 10)
}

/** The start of the month that lies `months` after the given moment's. */
export function monthStart(epochMs: number, months: number): number {
  const local = new Date(epochMs + FACILITY_ZONE.offsetMs)
  return Date.UTC(local.getUTCFullYear(), local.getUTCMonth() + months, 1) - FACILITY_ZONE.offsetMs
}

export function roundToCents(dollars: number): number {
  return Math.round(dollars * 100) / 100
}

export function uuid(random: Random): string {
  return `${random.hex(8)}-${random.hex(4)}-4${random.hex(3)}-a${random.hex(3)}-${random.hex(12)}`
}

export function idOf(relation: unknown): string | undefined {
  return typeof relation === 'object' && relation !== null && 'id' in relation ? String(relation.id) : undefined
}

export function timeOf(value: unknown): number | undefined {
  const time = typeof value === 'string' ? Date.parse(value) : Number.NaN
  return Number.isNaN(time) ? undefined : time
}

/** The same value under each of a space-separated list of field names. */
export function each(names: string, value: null | boolean | number): Fields {
  return Object.fromEntries(names.split(' ').map((name) => [name, value]))
}
