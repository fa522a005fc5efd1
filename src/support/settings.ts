import { CronExpressionParser } from 'cron-parser'
import { UsageError } from './errors.ts'
import { urlProblem } from './urls.ts'

/** Turns what a person typed into a value, or throws UsageError with the rest of a sentence about the setting. */
export type Parser<T> = (text: string) => T

export function wholeNumberBetween(low: number, high: number): Parser<number> {
  return (text) => {
    if (/^\d+$/.test(text) && Number(text) >= low && Number(text) <= high) return Number(text)
    throw new UsageError(`must be a whole number from ${low} to ${high}`)
  }
}

export function oneOf<T extends string>(choices: readonly T[]): Parser<T> {
  return (text) => {
    const choice = choices.find((candidate) => candidate === text.toLowerCase())
    if (choice === undefined) throw new UsageError(`must be one of ${choices.join(', ')}`)
    return choice
  }
}

/** A base address, without a trailing slash or the given suffix, which people paste along with it. */
export function baseUrl(suffix?: RegExp): Parser<string> {
  return (text) => {
    const problem = urlProblem(text)
    if (problem) throw new UsageError(problem)
    const url = new URL(text)
    if (url.search || url.hash) throw new UsageError('must not have a ? or # part')
    const path = url.pathname.replace(/\/+$/, '')
    return url.origin + (suffix ? path.replace(suffix, '') : path)
  }
}

/** What manuals and templates put where a secret belongs. Each must match nothing that is made at random. */
const PLACEHOLDERS = [
  /(\.{3}|…)$/,
  /^([.*?_-]+|x{3,}[x_-]*)$/i,
  /^(<[\w -]+>|\[[a-z_ -]+\]|\{\{[\w .-]+\}\}|\$\{\w+\})$/i,
  /^((please[ _-]?)?(change|replace)[ _-]?(me|this|it)([ _-]?(please|now))?|placeholder|todo|tbd)!?$/i,
  /^(your|paste|insert)([ _-][a-z]+)*[ _-](token|secret|key|password|id|here)$/i,
]

export function isPlaceholder(text: string): boolean {
  return PLACEHOLDERS.some((form) => form.test(text.trim()))
}

export function refusePlaceholder(text: string): void {
  if (isPlaceholder(text)) throw new UsageError('is still a placeholder; put the real value there, or leave it out')
}

/** A token or key, less a pasted `Bearer `. */
export const credential: Parser<string> = (text) => {
  const value = text.replace(/^(authorization:\s*)?bearer\s+/i, '')
  refusePlaceholder(value)
  if (/^[\x21-\x7e]+$/.test(value) && !/^["']|["']$/.test(value)) return value
  throw new UsageError('holds a space, a stray quote or a character outside ASCII; paste it again')
}

export function listOf(parse: Parser<string>, separator = /,/): Parser<string> {
  return (text) => {
    const items = text
      .split(separator)
      .map((item) => item.trim())
      .filter(Boolean)
    if (items.length === 0) throw new UsageError('must hold at least one value')
    return [...new Set(items.map(parse))].join(',')
  }
}

export const timeZone: Parser<string> = (text) => {
  try {
    // Postgres reads an offset's sign the other way round, so only names are safe.
    if (text.includes('/')) return new Intl.DateTimeFormat('en', { timeZone: text }).resolvedOptions().timeZone && text
    if (/^(utc|gmt)$/i.test(text)) return 'UTC'
  } catch {}
  throw new UsageError('must be a time zone name such as Europe/London, America/New_York or UTC')
}

export const cron: Parser<string> = (text) => {
  try {
    if ([5, 6].includes(text.split(/\s+/).length) && CronExpressionParser.parse(text, { tz: 'UTC' }).hasNext())
      return text
  } catch {}
  throw new UsageError('must be a cron expression of five fields, such as */15 * * * *')
}

/** Gathers every mistake, so that they can be mended in one go. Values are never repeated: they may be secrets. */
export interface Mistakes {
  check<T>(name: string, text: string | undefined, parse: Parser<T>): T | undefined
  add(message: string): void
  throwIfAny(): void
}

export function collectMistakes(): Mistakes {
  const found: string[] = []
  return {
    check(name, text, parse) {
      const trimmed = text?.trim()
      try {
        return trimmed ? parse(trimmed) : undefined
      } catch (error) {
        if (!(error instanceof UsageError)) throw error
        found.push(`${name} ${error.message}.`)
        return undefined
      }
    },
    add: (message) => void found.push(message),
    throwIfAny() {
      if (found.length > 0) throw new UsageError(`Check the settings:\n${found.map((line) => `  ${line}`).join('\n')}`)
    },
  }
}
