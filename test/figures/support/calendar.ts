import { DAY, iso } from '../../support/stora.ts'

const hourIn = (timeZone) => Number(new Date().toLocaleString('en-GB', { timeZone, hour: 'numeric', hourCycle: 'h23' }))

/** A zone in which the date will not change while a test runs. 09:00 UTC is on the same date in either. */
export const ZONE = hourIn('Europe/London') < 22 ? 'Europe/London' : 'America/New_York'

const dates = new Intl.DateTimeFormat('sv', { timeZone: ZONE })

/** A bare date stands for 09:00 UTC. */
export const instant = (when) => (when?.length === 10 ? `${when}T09:00:00Z` : (when ?? null))
export const now = () => iso(Date.now())
export const dayOf = (when) => (when.length === 10 ? when : dates.format(new Date(when)))
export const monthOf = (when) => `${dayOf(when).slice(0, 7)}-01`
export const addDays = (day, days) => iso(Date.parse(day) + days * DAY).slice(0, 10)
export const daysBetween = (from, to) => (Date.parse(to) - Date.parse(from)) / DAY

/** For days up to the 28th, which every month has. */
export function addMonths(day, months) {
  const date = new Date(day)
  return iso(date.setUTCMonth(date.getUTCMonth() + months)).slice(0, 10)
}

export const TODAY = dayOf(now())
export const THIS_MONTH = monthOf(TODAY)
export const daysAgo = (days) => addDays(TODAY, -days)

const PERIODS = {
  weekly: { days: 7 },
  every_four_weeks: { days: 28 },
  monthly: { months: 1 },
  every_three_months: { months: 3 },
  every_six_months: { months: 6 },
  yearly: { months: 12 },
}
export const BILLING_PERIODS = Object.keys(PERIODS)

export function addPeriods(day, period, count = 1) {
  const { days, months } = PERIODS[period]
  return days ? addDays(day, days * count) : addMonths(day, months * count)
}

/** The days on which a rental is billed, up to but not including `until`. */
export function billingDays({ start, end, period }, until) {
  const days = []
  for (let day = start; day < until && !(end && day >= end); day = addPeriods(day, period)) days.push(day)
  return days
}
