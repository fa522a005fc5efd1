import { InvalidArgumentError } from 'commander'
import { dayAt, PERIOD_END_RULE, type PeriodEnd } from '../reports/period.ts'
import { instantMs } from '../sources/fields.ts'
import { describeError, UsageError } from '../support/errors.ts'
import type { Parser } from '../support/settings.ts'

/** Lets a setting's parser check a flag. */
export function flagValue<T>(parse: Parser<T>): Parser<T> {
  return (text) => {
    try {
      return parse(text)
    } catch (error) {
      throw new InvalidArgumentError(`It ${describeError(error)}.`)
    }
  }
}

const UNIT_MS: Record<string, number> = { s: 1000, m: 60_000, h: 3_600_000, d: 86_400_000 }

export const pointInTime: Parser<Date> = (text) => {
  const [, amount, unit = ''] = /^(\d{1,5})([smhd])$/.exec(text) ?? []
  if (amount) return new Date(Date.now() - Number(amount) * (UNIT_MS[unit] ?? 0))
  const time = instantMs(text) ?? instantMs(`${text}T00:00Z`)
  if (time !== null) return new Date(time)
  throw new UsageError('must be a UTC date (2026-01-31), a time with its offset (2026-01-31T09:00Z) or an age (2h, 7d)')
}

export function periodEnd(end: PeriodEnd): Parser<string> {
  return (text) => {
    const day = dayAt(end, text)
    if (day === undefined) throw new UsageError(PERIOD_END_RULE)
    return day
  }
}
