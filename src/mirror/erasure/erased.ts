import type { PersonalData } from '../../sources/resource.ts'
import { isObject } from '../../support/json.ts'
import { type Forgotten, ownersOf, textId } from './ownership.ts'

const LINK_KEY = /^(_?links|href)$|urls?$/i
const LINK_VALUE = /^\s*([a-z][a-z\d+.-]*:\/\/|mailto:|tel:|www\.)\S+\s*$/i

/** The JSON with the details of forgotten people set to null, wherever they are nested. The same value if it has none. */
export function erased<T>(json: T, rules: PersonalData, forgotten: Forgotten): T {
  const otherRecords = [...rules.owners, ...rules.fallbackOwners, ...rules.shared]

  function visit(value: unknown, withinTheirs: boolean): unknown {
    if (typeof value === 'string') return withinTheirs && LINK_VALUE.test(value) ? null : value
    if (Array.isArray(value)) {
      const items = value.map((item) => visit(item, withinTheirs))
      return items.every((item, index) => item === value[index]) ? value : items
    }
    if (!isObject(value)) return value
    const id = textId(value.id) ?? ''
    const owners = ownersOf(value, rules)
    const isPerson = forgotten.get(id) === true
    const isTheirs = forgotten.has(id) || owners.some((owner) => forgotten.has(owner))
    // A part of their record, such as a line, loses only its links.
    const losesLinks = isTheirs || (withinTheirs && owners.length === 0)
    const entries = Object.entries(value).map(([key, item]): [string, unknown] => {
      const isDetail = isPerson ? !rules.keep.includes(key) : isTheirs && rules.erase.includes(key)
      if (isDetail || (losesLinks && LINK_KEY.test(key))) return [key, null]
      return [key, visit(item, losesLinks && !(typeof item === 'object' && otherRecords.includes(key)))]
    })
    return entries.every(([key, item]) => item === value[key]) ? value : Object.fromEntries(entries)
  }

  return visit(json, false) as T
}
