import type { PersonalData } from '../../sources/resource.ts'
import { asId, isObject, type JsonObject } from '../../support/json.ts'

/** Maps an id to true for a person, and to false for one of a person's records. */
export type Forgotten = Map<string, boolean>

/** One copy's word that a record belongs to a person, or to another record. */
export interface Claim {
  id: string
  owner: string
}

/** Only text counts: a number in the same place is a vendor's internal key, which matches no record. */
export function textId(value: unknown): string | undefined {
  return typeof value === 'string' ? asId(value) : undefined
}

function idsAt(record: JsonObject, fields: string[]): string[] {
  return fields.flatMap((field) => {
    const value = record[field]
    return textId(isObject(value) ? value.id : value) ?? []
  })
}

export function ownersOf(record: JsonObject, rules: PersonalData): string[] {
  const named = idsAt(record, rules.owners)
  return named.length > 0 ? named : idsAt(record, rules.fallbackOwners)
}

function* objectsIn(value: unknown, field: string, skipped: string[]): Generator<[JsonObject, string]> {
  if (Array.isArray(value)) for (const item of value) yield* objectsIn(item, field, skipped)
  if (!isObject(value)) return
  yield [value, field]
  for (const [key, item] of Object.entries(value)) if (!skipped.includes(key)) yield* objectsIn(item, key, skipped)
}

/** Every id on which the erasure of this JSON depends. */
export function idsIn(json: unknown, rules: PersonalData): string[] {
  return [...objectsIn(json, '', [])].flatMap(([record]) => [textId(record.id) ?? [], ownersOf(record, rules)].flat())
}

/** `singular` says what the JSON is, if it is a record. Erased fields are free-form, so nothing in them is believed. */
export function claimsIn(json: unknown, rules: PersonalData, singular = ''): Claim[] {
  return [...objectsIn(json, singular, rules.erase)].flatMap(([record, field]) => {
    const id = textId(record.id)
    return id === undefined || rules.shared.includes(field)
      ? []
      : ownersOf(record, rules).map((owner) => ({ id, owner }))
  })
}

/** Adds to `forgotten` all that the claims lead to, in whatever order they come, and returns the ids added. */
export function followClaims(claims: Claim[], forgotten: Forgotten): string[] {
  const added: string[] = []
  let before: number
  do {
    before = added.length
    for (const { id, owner } of claims) {
      if (forgotten.has(id) || !forgotten.has(owner)) continue
      forgotten.set(id, false)
      added.push(id)
    }
  } while (added.length > before)
  return added
}
