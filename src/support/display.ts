/** Stands for a value that is not known, which is not the same as 0. */
export const DASH = '–'

const LOCALE = 'en-GB'
const WORDS: Record<string, string> = { mrr: 'MRR', revpaf: 'RevPAF', id: 'ID' }

/** A number, or its digits as Postgres printed them, which Intl formats without rounding to a float first. */
type Figure = number | string | null | undefined

const numberFormats = new Map<string, Intl.NumberFormat>()
const timeFormats = new Map<string, Intl.DateTimeFormat>()

function formatted(value: Figure, options: Intl.NumberFormatOptions): string {
  if (value === null || value === undefined) return DASH
  const key = JSON.stringify(options)
  const format = numberFormats.get(key) ?? new Intl.NumberFormat(LOCALE, { signDisplay: 'negative', ...options })
  numberFormats.set(key, format)
  return format.format(value as number)
}

export function number(value: Figure): string {
  return formatted(value, { maximumFractionDigits: 2 })
}

export function percent(value: Figure): string {
  return formatted(value, { style: 'unit', unit: 'percent', minimumFractionDigits: 1, maximumFractionDigits: 1 })
}

export function isCurrency(code: string | null | undefined): code is string {
  return /^[a-z]{3}$/i.test(code ?? '')
}

/** A currency that is missing or malformed leaves the amount bare. */
export function money(value: Figure, currency: string | null | undefined, precision?: 'whole'): string {
  const digits = precision ? { minimumFractionDigits: 0, maximumFractionDigits: 0 } : {}
  return formatted(value, {
    ...(isCurrency(currency) ? { style: 'currency', currency } : { minimumFractionDigits: 2 }),
    ...digits,
  })
}

export function humanize(name: string): string {
  const text = name
    .split('_')
    .map((word) => (Object.hasOwn(WORDS, word) ? WORDS[word] : word))
    .join(' ')
  return text.charAt(0).toUpperCase() + text.slice(1)
}

function timeText(time: Date, options: Intl.DateTimeFormatOptions): string {
  const key = JSON.stringify(options)
  const format = timeFormats.get(key) ?? new Intl.DateTimeFormat(LOCALE, options)
  timeFormats.set(key, format)
  return format.format(time)
}

export function localTime(time: Date, timeZone = 'UTC'): string {
  const date = { day: 'numeric', month: 'short', year: 'numeric' } as const
  return timeText(time, {
    ...date,
    hour: '2-digit',
    minute: '2-digit',
    second: '2-digit',
    timeZoneName: 'short',
    timeZone,
  })
}

/** A date such as 2026-03-01 as a day or as its month. It is already local, so no zone may shift it. */
export function calendarDate(text: string, unit: 'day' | 'month'): string {
  const time = new Date(`${text}T00:00:00Z`)
  if (Number.isNaN(time.getTime())) return text
  return timeText(time, { ...(unit === 'day' && { day: 'numeric' }), month: 'short', year: 'numeric', timeZone: 'UTC' })
}
