import { type Fields, isFields } from '../fields.ts'

export type { Fields }
export type StoraRecord = Fields & { id: string }

interface Money {
  amount: number
  currency: string
  formatted: string
}

export const API_VERSION = '2025-09'
export const HOUR = 3_600_000
export const DAY = 24 * HOUR

const formats = new Map<string, { format: Intl.NumberFormat; minorUnits: number }>()

/** `amount` is in minor units. */
export function money(amount: number, currency = 'GBP'): Money {
  let known = formats.get(currency)
  if (!known) {
    const format = new Intl.NumberFormat('en-GB', { style: 'currency', currency })
    known = { format, minorUnits: 10 ** (format.resolvedOptions().maximumFractionDigits ?? 2) }
    formats.set(currency, known)
  }
  return { amount, currency, formatted: known.format.format(amount / known.minorUnits) }
}

/** Stora's times are whole seconds. */
export function iso(epochMs: number): string {
  return `${new Date(epochMs).toISOString().slice(0, -5)}Z`
}

export function ref(record: StoraRecord | undefined): { id: string } | null {
  return record ? { id: record.id } : null
}

export function sum<T>(items: T[], amount: (item: T) => number): number {
  return items.reduce((total, item) => total + amount(item), 0)
}

// Tests may store records of any shape, so the readers below assume nothing.

export function fieldsOf(value: unknown): Fields {
  return isFields(value) ? value : {}
}

export function listOf(value: unknown): Fields[] {
  return Array.isArray(value) ? value.filter(isFields) : []
}

export function idOf(relation: unknown): string {
  return String(fieldsOf(relation).id ?? '')
}

export function amountOf(value: unknown): number {
  return Number(fieldsOf(value).amount ?? 0)
}

export function timeOf(value: unknown): number | undefined {
  const time = typeof value === 'string' ? Date.parse(value) : Number.NaN
  return Number.isNaN(time) ? undefined : time
}
