export type JsonObject = Record<string, unknown>

export const MAX_JSON_DEPTH = 64

/** Node 21 and later can carry a number through JSON as its source text. */
const exact = JSON as { rawJSON?: (text: string) => unknown; isRawJSON?: (value: unknown) => boolean }
const LONG_NUMBER = /[:,[]\s*-?\d{16}/

/** The digits of an integer that is too large for a JavaScript number. */
export function longInteger(value: unknown): string | undefined {
  return exact.isRawJSON?.(value) ? (value as { rawJSON: string }).rawJSON : undefined
}

export function isObject(value: unknown): value is JsonObject {
  return typeof value === 'object' && value !== null && !Array.isArray(value) && longInteger(value) === undefined
}

export function parseJson(text: string): unknown {
  const { rawJSON } = exact
  if (!rawJSON || !LONG_NUMBER.test(text)) return JSON.parse(text)
  return JSON.parse(text, (_key: string, value: unknown, context?: { source?: string }) =>
    typeof value === 'number' && !Number.isSafeInteger(value) && /^-?\d+$/.test(context?.source ?? '')
      ? rawJSON(context?.source ?? '')
      : value,
  )
}

export function tryParseJson(text: string): unknown {
  try {
    return parseJson(text)
  } catch {
    return undefined
  }
}

export function nestsDeeperThan(value: unknown, levels: number): boolean {
  if (typeof value !== 'object' || value === null) return false
  if (levels === 0) return true
  for (const item of Array.isArray(value) ? value : Object.values(value)) {
    if (typeof item === 'object' && nestsDeeperThan(item, levels - 1)) return true
  }
  return false
}

export function valueAt(value: unknown, path: readonly string[]): unknown {
  let found = value
  for (const key of path) {
    if (typeof found !== 'object' || found === null) return undefined
    found = (found as JsonObject)[key]
  }
  return found
}

/** Postgres refuses NUL and lone surrogates in text and jsonb. */
export function storableText(text: string): string {
  const wellFormed = text.isWellFormed() ? text : text.toWellFormed()
  return wellFormed.includes('\0') ? wellFormed.replaceAll('\0', '\uFFFD') : wellFormed
}

/**
 * The value as Postgres accepts it, with keys in order so that equal content serialises equally. It is changed in place
 * where that is enough, since most objects are in order already.
 */
export function storableJson(value: unknown): unknown {
  if (typeof value === 'string') return storableText(value)
  if (typeof value !== 'object' || value === null) return value
  if (Array.isArray(value)) return value.map(storableJson)
  const object = value as JsonObject
  if (object.rawJSON !== undefined && longInteger(object) !== undefined) return object
  const keys = Object.keys(object)
  let inOrder = true
  let previous = ''
  for (const key of keys) {
    const item = object[key]
    const storable = storableJson(item)
    if (storable !== item) object[key] = storable
    inOrder &&= previous < key && storableText(key) === key
    previous = key
  }
  return inOrder ? object : Object.fromEntries(keys.sort().map((key) => [storableText(key), object[key]]))
}

/** An identifier that is safe in an index and in a URL path. */
export function asId(value: unknown): string | undefined {
  if (Number.isSafeInteger(value)) return String(value)
  if (typeof value !== 'string') return longInteger(value)
  return value === '' || value === '.' || value === '..' || value.length > 255 ? undefined : storableText(value)
}

export function valueAtDotted(value: unknown, path: string): unknown {
  return valueAt(value, path.split('.'))
}
