import { CronExpressionParser } from 'cron-parser'

export interface Timetable {
  cron: string
  timeZone: string
}

export const DEFAULT_CRON = '0 7 * * *'

/** Whether the timetable names a time after `since` and up to `now`. Several such times are still one digest. */
export function hasStruck({ cron, timeZone }: Timetable, since: Date, now: Date): boolean {
  // Without a seed, an `H` in the expression would stand for another minute at every look.
  const options = { tz: timeZone, currentDate: since, hashSeed: cron }
  return CronExpressionParser.parse(cron, options).next().getTime() <= now.getTime()
}
