// Dates are local ones, written as 2026-03-01.
import { addDays, monthAfter, monthEnd, startOf } from '../../support/dates.ts'

/** Both ends count. */
export interface Period {
  from: string
  to: string
}

export const PERIOD_NAMES = ['yesterday', 'same_day_last_month', 'month_so_far', 'same_days_last_month'] as const
export type PeriodName = (typeof PERIOD_NAMES)[number]
export type Periods = Record<PeriodName, Period>

/** The month is yesterday's, so on the 1st it is the one just ended. A day that last month lacks becomes its last. */
export function periodsBefore(today: string): Periods {
  const yesterday = addDays(today, -1)
  const lastMonthEnd = monthEnd(monthAfter(yesterday, -1))
  const isTooShort = lastMonthEnd.slice(8) < yesterday.slice(8)
  const sameDay = isTooShort ? lastMonthEnd : lastMonthEnd.slice(0, 8) + yesterday.slice(8)
  return {
    yesterday: { from: yesterday, to: yesterday },
    same_day_last_month: { from: sameDay, to: sameDay },
    month_so_far: { from: startOf('month', yesterday), to: yesterday },
    same_days_last_month: { from: startOf('month', sameDay), to: sameDay },
  }
}
