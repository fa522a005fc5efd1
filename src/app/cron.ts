import { CronExpressionParser } from 'cron-parser'

const WEEK_MS = 7 * 86_400_000
const MAX_TIMES = 700

export function namesSeconds(cron: string): boolean {
  return cron.split(/\s+/).length === 6
}

/** Over a week, so that a schedule for office hours has its weekend counted. */
export function longestGapSeconds(cron: string): number {
  const times = CronExpressionParser.parse(cron, { tz: 'UTC' })
  let last = times.next().getTime()
  let longest = 0
  for (let count = 0, end = last + WEEK_MS; last < end && count < MAX_TIMES; count += 1) {
    const next = times.next().getTime()
    longest = Math.max(longest, next - last)
    last = next
  }
  return Math.round(longest / 1000)
}
