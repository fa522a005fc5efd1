// Arithmetic on local dates such as 2026-03-01. They are already local, so no zone may shift them.
import { range } from './collections.ts'

export type Unit = 'day' | 'month'

const DAY_MS = 86_400_000

const dateOf = (time: number): string => new Date(time).toISOString().slice(0, 10)
const monthNumber = (day: string): number => Number(day.slice(0, 4)) * 12 + Number(day.slice(5, 7))

export const addDays = (day: string, days: number): string => dateOf(Date.parse(day) + days * DAY_MS)
export const startOf = (unit: Unit, day: string): string => (unit === 'day' ? day : `${day.slice(0, 7)}-01`)
export const monthsBetween = (first: string, last: string): number => monthNumber(last) - monthNumber(first)

/** The first day of the month that lies this many after the day's own. */
export function monthAfter(day: string, months: number): string {
  const time = new Date(startOf('month', day))
  return dateOf(time.setUTCMonth(time.getUTCMonth() + months))
}

export function monthEnd(day: string): string {
  const time = new Date(startOf('month', day))
  return dateOf(time.setUTCMonth(time.getUTCMonth() + 1, 0))
}

/** Each day, or the first day of each month, from one to the other. */
export function periodsBetween(unit: Unit, first: string, last: string): string[] {
  return unit === 'day'
    ? range(0, (Date.parse(last) - Date.parse(first)) / DAY_MS).map((days) => addDays(first, days))
    : range(0, monthsBetween(first, last)).map((months) => monthAfter(first, months))
}

export const localDate = (time: Date, timeZone: string): string => time.toLocaleDateString('sv', { timeZone })

/** Today's date where it is earliest and where it is latest. They differ while midnight passes between the zones. */
export interface Today {
  earliest: string
  latest: string
}

export function todayIn(zones: string[], now = new Date()): Today {
  const days = zones.map((zone) => localDate(now, zone)).sort()
  const inUtc = dateOf(now.getTime())
  return { earliest: days[0] ?? inUtc, latest: days.at(-1) ?? inUtc }
}
