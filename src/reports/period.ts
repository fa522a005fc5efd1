// The period to which a report is narrowed. Each end is given as a month or a day.
import { monthEnd } from '../support/dates.ts'
import type { Report, ReportOptions } from './catalogue.ts'

export const PERIOD_END_RULE = 'must be a month such as 2026-03, or a day that exists, such as 2026-03-31'

export type PeriodEnd = 'from' | 'to'

/** A day as it is, or a month's first day for `from` and its last for `to`. Undefined if there is no such date. */
export function dayAt(end: PeriodEnd, text: string): string | undefined {
  const [, month, day] = /^([1-9]\d{3}-(?:0[1-9]|1[0-2]))(?:-(\d\d))?$/.exec(text) ?? []
  if (!month) return undefined
  const [first, last] = [`${month}-01`, monthEnd(`${month}-01`)]
  if (day === undefined) return end === 'from' ? first : last
  return first <= text && text <= last ? text : undefined
}

/** Why these reports cannot be narrowed to the period, if they cannot. `spell` names an end as the user gave it. */
export function periodFault(
  reports: Report[],
  { from, to }: Pick<ReportOptions, PeriodEnd>,
  spell: (end: PeriodEnd) => string,
): string | undefined {
  if ((from || to) && !reports.some((report) => report.period)) {
    const names = reports.map((report) => report.name).join(', ')
    return `${names} shows the present, and has no days or months to choose from. Leave out ${spell('from')} and ${spell('to')}.`
  }
  if (from && to && from > to) {
    return `The period runs backwards: ${spell('from')} is ${from}, which is after ${spell('to')}, ${to}. Swap them.`
  }
  return undefined
}
