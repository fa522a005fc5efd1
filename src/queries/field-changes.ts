import { isObject } from '../support/json.ts'

export interface FieldChange {
  /** A path such as `total.amount` or `line_items.0.quantity`. */
  field: string
  before?: unknown
  after?: unknown
}

function fieldsOf(value: unknown): Map<string, unknown> | undefined {
  return isObject(value) || Array.isArray(value) ? new Map(Object.entries(value)) : undefined
}

/** The innermost fields that differ between two versions of a record. */
export function changesBetween(before: unknown, after: unknown, path: string[] = []): FieldChange[] {
  const [old, fresh] = [fieldsOf(before), fieldsOf(after)]
  if (!old || !fresh || Array.isArray(before) !== Array.isArray(after)) {
    return JSON.stringify(before) === JSON.stringify(after) ? [] : [{ field: path.join('.'), before, after }]
  }
  const keys = new Set([...old.keys(), ...fresh.keys()])
  return [...keys].flatMap((key) => changesBetween(old.get(key), fresh.get(key), [...path, key]))
}
