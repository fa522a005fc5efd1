// Dates are local ones, written as 2026-03-01.

/** Both ends count. */
export interface Period {
  from: string
  to: string
}

export const PERIOD_NAMES = ['yesterday', 'same_day_last_month', 'month_so_far', 'same_days_last_month'] as const
export type PeriodName = (typeof PERIOD_NAMES)[number]
export type Periods = Record<PeriodName, Period>

const firstOfMonth = (day: string): string => `${day.slice(0, 8)}01`
const dayBefore = (day: string): string => new Date(Date.parse(day) - 86_400_000).toISOString().slice(0, 10)

/** The month is yesterday's, so on the 1st it is the one just ended. A day that last month lacks becomes its last. */
export function periodsBefore(today: string): Periods {
  const yesterday = dayBefore(today)
  const lastMonthEnd = dayBefore(firstOfMonth(yesterday))
  const isTooShort = lastMonthEnd.slice(8) < yesterday.slice(8)
  const sameDay = isTooShort ? lastMonthEnd : lastMonthEnd.slice(0, 8) + yesterday.slice(8)
  return {
    yesterday: { from: yesterday, to: yesterday },
    same_day_last_month: { from: sameDay, to: sameDay },
    month_so_far: { from: firstOfMonth(yesterday), to: yesterday },
    same_days_last_month: { from: firstOfMonth(sameDay), to: sameDay },
  }
}
