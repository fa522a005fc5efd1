// Ways in which two copies of one unchanged record can differ. None of them alters its argument.

import { randomBytes } from 'node:crypto'
import { type Fields, isFields } from './fields.ts'

const FILE_URL = /^https?:\/\/[^?#\s]+\.(jpe?g|png|pdf)$/
const WHOLE_SECOND = /^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\dZ$/

function mapStrings(value: unknown, change: (text: string) => string): unknown {
  if (typeof value === 'string') return change(value)
  if (Array.isArray(value)) return value.map((each) => mapStrings(each, change))
  if (!isFields(value)) return value
  return Object.fromEntries(Object.entries(value).map(([key, each]) => [key, mapStrings(each, change)]))
}

/** The URL of an image or document, as a record holds it before it is signed. */
export function fileUrl(path: string): string {
  return `https://files.example.com/${path}`
}

/** Every URL of an image or document gets a query that has never been seen before. */
export function withSignedUrls<T>(value: T): T {
  const expires = Math.floor(Date.now() / 1000) + 3600
  const sign = (url: string): string => `${url}?Expires=${expires}&Signature=${randomBytes(16).toString('hex')}`
  return mapStrings(value, (text) => (FILE_URL.test(text) ? sign(text) : text)) as T
}

/** The fraction is never zero, and follows from the second, so that one moment is always written alike. */
export function withMilliseconds<T>(value: T): T {
  const refine = (time: number): string => new Date(time + 1 + (Math.abs((time / 1000) * 619) % 999)).toISOString()
  const isTime = (text: string): boolean => WHOLE_SECOND.test(text) && !Number.isNaN(Date.parse(text))
  return mapStrings(value, (text) => (isTime(text) ? refine(Date.parse(text)) : text)) as T
}

/** `paths` are dotted: `address.city` leaves the rest of the address. */
export function withoutPaths<T extends Fields>(record: T, paths: readonly string[]): T {
  const without = (value: unknown, [key = '', ...deeper]: string[]): unknown => {
    if (!isFields(value) || !(key in value)) return value
    const { [key]: inner, ...rest } = value
    return deeper.length === 0 ? rest : { ...value, [key]: without(inner, deeper) }
  }
  return paths.reduce((rest, path) => without(rest, path.split('.')) as T, record)
}
