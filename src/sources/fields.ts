import { asId, isObject, longInteger } from '../support/json.ts'

export type SqlType =
  'text' | 'boolean' | 'integer' | 'bigint' | 'numeric' | 'timestamptz' | 'interval' | 'date' | 'jsonb' | 'text[]'

/** A column's value as Postgres reads it, or undefined where the vendor's value does not fit the column. */
export type Cell = string | null | undefined

/** How one field of a vendor's record becomes a column. */
export interface Field {
  type: SqlType
  /** The column's SQL comment: what it means, its unit, and its values where they are known. */
  note: string
  /** The documents show it on some records only, or on none, so its absence is no surprise. */
  optional?: boolean
  /** Called for values other than null. */
  convert(value: unknown): Cell
  columnName?(field: string): string
  /** For a relation: the resource that it points to, or null where that is not mirrored. */
  target?: string | null
  /** For a status or the like: the values that we know, and what the reports do with any other, if they use it. */
  words?: { known: string[]; otherwise?: string }
  /** For money: the currency that the value names. */
  currency?(value: unknown): unknown
}

const DATE = /^\d{4}-\d\d-\d\d/
const INSTANT = /^\d{4}-\d\d-\d\d[T ]([01]\d|2[0-3]):[0-5]\d(:[0-5]\d(\.\d{1,9})?)?(Z|[+-](0\d|1[0-5]):?[0-5]\d)$/
const INT64 = 2n ** 63n

function isCalendarDay(text: string): boolean {
  if (!DATE.test(text)) return false
  const [year, month, day] = [Number(text.slice(0, 4)), Number(text.slice(5, 7)), Number(text.slice(8, 10))]
  if (!year || !month || !day || month > 12) return false
  return day <= 28 || day <= new Date(Date.UTC(year, month, 0)).getUTCDate()
}

/** A time without an offset is refused: reading it in any one zone would be a guess. */
function asInstant(value: unknown): string | undefined {
  return typeof value === 'string' && INSTANT.test(value) && isCalendarDay(value) ? value : undefined
}

export function instantMs(value: unknown): number | null {
  return Date.parse(asInstant(value) ?? '') || null
}

export function asBigint(value: unknown): string | undefined {
  if (Number.isSafeInteger(value)) return String(value)
  const digits = longInteger(value)
  return digits !== undefined && BigInt(digits) >= -INT64 && BigInt(digits) < INT64 ? digits : undefined
}

function arrayLiteral(items: unknown, convert: (item: unknown) => string | undefined): Cell {
  if (!Array.isArray(items)) return undefined
  const texts = items.map(convert)
  if (texts.includes(undefined)) return undefined
  return `{${texts.map((item) => `"${item?.replace(/["\\]/g, '\\$&')}"`).join(',')}}`
}

/** An index entry holds about 2,700 bytes, which several columns may have to share. */
export function fitsIndex(text: string): boolean {
  return text.length <= 100 || Buffer.byteLength(text) <= 400
}

/** A value that is too long for its index costs its column, where it would otherwise cost the row. */
export function indexable(convert: Field['convert']): Field['convert'] {
  return (value) => {
    const cell = convert(value)
    return cell && !fitsIndex(cell) ? undefined : cell
  }
}

function asText(value: unknown): string | undefined {
  if (typeof value === 'string') return value
  return typeof value === 'number' || typeof value === 'boolean' ? String(value) : longInteger(value)
}

const referencedId = (value: unknown): string | undefined => asId(isObject(value) ? value.id : value)

const kind =
  (type: SqlType, convert: Field['convert']) =>
  (note: string): Field => ({ type, convert, note })

export const text = kind('text', asText)
/** One of a few short words, such as a status. Anything far longer is no such word, and stays in `raw` alone. */
export const word = kind('text', indexable(asText))
export const texts = kind('text[]', (value) => arrayLiteral(value, asText))
export const flag = kind('boolean', (value) => (typeof value === 'boolean' ? String(value) : undefined))
export const count = kind('integer', (value) =>
  Number.isInteger(value) && Math.abs(value as number) < 2 ** 31 ? String(value) : undefined,
)
export const decimal = kind('numeric', (value) =>
  Number.isFinite(value) || (typeof value === 'string' && /^-?\d{1,20}(\.\d{1,20})?$/.test(value))
    ? String(value)
    : undefined,
)
export const instant = kind('timestamptz', asInstant)
export const day = kind('date', (value) =>
  typeof value === 'string' && value.length === 10 && isCalendarDay(value) ? value : undefined,
)
export const json = kind('jsonb', (value) => JSON.stringify(value))

/** A reference to one record, as `{id}` or expanded. */
export function relation(target: string | null, meaning: string): Field {
  const note = target ? `${meaning} Refers to ${target}.id.` : meaning
  // A deleted record can be inlined without its id.
  const convert = (value: unknown): Cell => (isObject(value) && value.id == null ? null : referencedId(value))
  return { type: 'text', target, note, convert, columnName: (field) => `${field}_id` }
}

/** A field that already is another record's id. */
export function reference(target: string, meaning: string): Field {
  return { ...relation(target, meaning), columnName: undefined }
}

/** A list of references. */
export function relations(target: string, meaning: string): Field {
  return {
    type: 'text[]',
    target,
    note: `${meaning} Each refers to ${target}.id.`,
    convert: (value) => arrayLiteral(value, referencedId),
    columnName: (field) => `${field.replace(/s$/, '')}_ids`,
  }
}

/** An amount in minor units. Each vendor says how its money converts. */
export function minorUnits(convert: Field['convert'], meaning: string, currency?: Field['currency']): Field {
  const note = `${meaning} In minor units (pence, cents).`
  return { type: 'bigint', convert, currency, note, columnName: (f) => `${f}_minor` }
}

export function optional(field: Field): Field {
  return { ...field, optional: true }
}

/** Stands for a null among the words. */
export const NO_WORD = '(none)'

/** `known` is separated by spaces. Other values are stored all the same, and `doctor` names them. */
export function among(known: string, field: Field, otherwise?: string): Field {
  return { ...field, words: { known: known.split(' '), otherwise } }
}
