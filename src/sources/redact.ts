import { isObject } from '../support/json.ts'

/** A copy without the keys for which `drops` holds, at any depth. `path` is the keys from the top, arrays left out. */
export function withoutKeys(value: unknown, drops: (path: string[]) => boolean, path: string[] = []): unknown {
  if (Array.isArray(value)) return value.map((item) => withoutKeys(item, drops, path))
  if (!isObject(value)) return value
  const kept = Object.entries(value).filter(([key]) => !drops([...path, key]))
  return Object.fromEntries(kept.map(([key, item]) => [key, withoutKeys(item, drops, [...path, key])]))
}
