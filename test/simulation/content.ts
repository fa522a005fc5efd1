import { isDeepStrictEqual } from 'node:util'

const isObject = (value) => typeof value === 'object' && value !== null && !Array.isArray(value)

function plainText(text) {
  if (/^https?:\/\//.test(text)) return text.split('?')[0]
  return text.replace(/^(\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d)\.\d+/, '$1')
}

/** A record without what may differ between two copies of one state: links, URL queries and fractions of seconds. */
export function contentOf({ _links, ...record }) {
  return JSON.parse(JSON.stringify(record), (_key, value) => (typeof value === 'string' ? plainText(value) : value))
}

/** The dotted paths of the keys that `fuller` has and `record` lacks. */
export function keysLacking(record, fuller) {
  if (!isObject(record) || !isObject(fuller)) return []
  return Object.keys(fuller).flatMap((key) =>
    key in record ? keysLacking(record[key], fuller[key]).map((path) => `${key}.${path}`) : [key],
  )
}

/** Whether `copy` is `state` with some keys left out, at any depth. */
export function isPartOf(copy, state) {
  if (!isObject(copy) || !isObject(state)) return isDeepStrictEqual(copy, state)
  return Object.keys(copy).every((key) => isPartOf(copy[key], state[key]))
}
