import { asId, isObject } from '../../support/json.ts'
import { type Forgotten, textId } from './ownership.ts'
import type { Register } from './register.ts'

/** What is quoted in text that may be JSON, though garbled or encoded twice. */
function quotedIn(text: string): string[] {
  return text.includes('"') ? text.split(/\\*"/).flatMap((piece) => textId(piece) ?? []) : []
}

/** Every id on which `withoutUnreadable` depends. */
export function idsInText(json: unknown): string[] {
  if (typeof json === 'string') return quotedIn(json)
  return isObject(json) || Array.isArray(json) ? Object.values(json).flatMap(idsInText) : []
}

/**
 * An event without the parts that may hold a forgotten person's details in a form that the rules cannot follow: text that
 * quotes one of their ids, and a person with no id, who could be anyone. The same value if it has none.
 */
export function withoutUnreadable(event: unknown, { resources, rules }: Register, forgotten: Forgotten): unknown {
  const personKey = resources.find(({ name }) => name === rules.resource)?.singular

  /** The event's own id is the first, so more than one around a value means that it is part of a record. */
  function visit(value: unknown, key: string, idsAround: number): unknown {
    if (typeof value === 'string') return quotedIn(value).some((id) => forgotten.has(id)) ? null : value
    if (!isObject(value) && !Array.isArray(value)) return value
    const hasId = isObject(value) && asId(value.id) !== undefined
    if (key === personKey && isObject(value) && !hasId && idsAround <= 1) return null
    const before = Object.entries(value)
    const after = before.map(([name, item]) => visit(item, isObject(value) ? name : key, idsAround + Number(hasId)))
    if (before.every(([, item], index) => item === after[index])) return value
    return isObject(value) ? Object.fromEntries(before.map(([name], index) => [name, after[index]])) : after
  }

  return visit(event, '', 0)
}
