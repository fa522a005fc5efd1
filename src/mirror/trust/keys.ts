import { isDeepStrictEqual } from 'node:util'
import type { Column, Resource } from '../../sources/resource.ts'
import { isObject, type JsonObject, storableJson, valueAt } from '../../support/json.ts'
import { type Content, contentOf, steadyText, withoutVolatile } from '../content.ts'
import type { Copy } from '../observation.ts'

/** Whether `copy` leaves out, at any depth, a key that `whole` has. A null is a value, not a gap. */
function lacks(copy: unknown, whole: unknown): boolean {
  if (Array.isArray(copy) && Array.isArray(whole)) return copy.some((item, at) => lacks(item, whole[at] ?? whole[0]))
  if (!isObject(copy) || !isObject(whole)) return false
  return Object.keys(whole).some((key) => !Object.hasOwn(copy, key) || lacks(copy[key], whole[key]))
}

function differ(a: unknown, b: unknown): boolean {
  if (Array.isArray(a) && Array.isArray(b)) return a.length !== b.length || a.some((item, at) => differ(item, b[at]))
  if (isObject(a) && isObject(b)) return Object.keys(a).some((key) => Object.hasOwn(b, key) && differ(a[key], b[key]))
  return a !== b && steadyText(JSON.stringify(a)) !== steadyText(JSON.stringify(b))
}

export function lacksKeysOf(resource: Resource, copy: Content, whole: JsonObject): boolean {
  return lacks(copy.raw, withoutVolatile(resource, whole))
}

/** Whether two copies say the same for every key that both have, other than the top-level ones in `except`. */
export function agree(resource: Resource, a: Content, b: Content, except: string[] = []): boolean {
  const compared = Object.entries(withoutVolatile(resource, a.raw)).filter(([key]) => !except.includes(key))
  return !differ(Object.fromEntries(compared), b.raw)
}

function commonKeys(samples: unknown[]): unknown {
  const objects = samples.filter(isObject)
  if (objects.length === 0) {
    const items = samples.filter(Array.isArray).flat()
    return items.length > 0 ? [commonKeys(items)] : null
  }
  const keys = [...new Set(objects.flatMap(Object.keys))]
  const common = keys.filter((key) => objects.filter((object) => key in object).length > objects.length / 2)
  return Object.fromEntries(common.map((key) => [key, commonKeys(objects.map((object) => object[key]))]))
}

/** A record with the keys that most of a list's own rows have. Until we hold any, those that the documents promise. */
export function usualKeys(resource: Resource, ownRows: JsonObject[]): JsonObject {
  if (ownRows.length > 0) return commonKeys(ownRows) as JsonObject
  const promised = resource.columns.filter((column) => !column.optional).map((column) => column.path[0])
  return Object.fromEntries([...promised, ...resource.children.map((child) => child.field)].map((key) => [key, null]))
}

function gapsAt(record: unknown, columns: Column[], prefix: string[]): string[][] {
  return columns.flatMap(({ path, currency }) => {
    let value = record
    for (const [depth, key] of path.entries()) {
      if (!isObject(value)) return []
      value = value[key]
      if (value === undefined) return [[...prefix, ...path.slice(0, depth + 1)]]
    }
    return isObject(value) && currency && currency(value) === undefined ? [[...prefix, ...path]] : []
  })
}

/**
 * The paths at which a copy leaves out something that a column is filled from: a field, a line's field, or the currency
 * of an amount. A list's rows have no gaps, since a list is the authority on which keys a record has.
 */
export function gapsIn({ resource, content: { raw }, stamp }: Copy): string[][] {
  if (stamp.source === 'list') return []
  const inLines = resource.children.flatMap(({ field, columns }) => {
    const lines = raw[field]
    if (!Array.isArray(lines)) return lines === undefined ? [[field]] : []
    return lines.flatMap((line, index) => gapsAt(line, columns, [field, String(index)]))
  })
  return [...gapsAt(raw, resource.columns, []), ...inLines]
}

/** `value` with the gap at `path` filled. Lines are matched by position, so only where both have as many. */
function fillAt(value: unknown, earlier: unknown, [key, ...rest]: string[]): unknown {
  if (key === undefined)
    return isObject(value) && isObject(earlier) ? { ...earlier, ...value } : value === undefined ? earlier : value
  const [own, theirs] = [valueAt(value, [key]), valueAt(earlier, [key])]
  if (theirs === undefined) return value
  if (!Array.isArray(value)) return { ...(value as JsonObject), [key]: fillAt(own, theirs, rest) }
  return Array.isArray(earlier) && earlier.length === value.length
    ? value.with(Number(key), fillAt(own, theirs, rest))
    : value
}

export interface Filled {
  content: Content
  /** The top-level keys whose values the copy does not vouch for. */
  unsure: string[]
}

/** A copy with its gaps, and any lines beyond a cut, filled in from an earlier version. */
export function filledIn(copy: Copy, earlier: Content | undefined): Filled {
  const { resource, content } = copy
  const unsure = new Set<string>()
  let { raw } = content
  for (const path of earlier ? gapsIn(copy) : []) {
    const [key = ''] = path
    const filled = fillAt(raw, earlier?.raw, path) as JsonObject
    if (!isDeepStrictEqual(filled[key], raw[key])) {
      raw = filled
      unsure.add(key)
    }
  }
  for (const { field } of copy.cut ? resource.children : []) {
    const [given, held] = [raw[field], earlier?.raw[field]]
    if (Array.isArray(given) && Array.isArray(held) && held.length > given.length) {
      raw = { ...raw, [field]: [...given, ...held.slice(given.length)] }
    }
    unsure.add(field)
  }
  return {
    content: raw === content.raw ? content : contentOf(resource, storableJson(raw) as JsonObject),
    unsure: [...unsure],
  }
}
