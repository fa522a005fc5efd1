import { fitsIndex } from '../sources/fields.ts'
import type { ChildTable, Column, Resource } from '../sources/resource.ts'
import { isObject, type JsonObject, valueAt } from '../support/json.ts'
import type { Content } from './content.ts'

export type Cells = (string | null)[]

/** Where a record was listed. */
interface Place {
  id: string
  scope: string
  parent_id: string | null
}

/** One record as the values of its columns, in the order of `recordSlots` and `childSlots`. */
export interface Row {
  id: string
  place: Place
  json: string
  hash: string
  cells: Cells
  children: Cells[][]
  /** The columns left null because the vendor's value does not fit them. */
  misfits: Set<string>
}

function fill(cells: Cells, columns: Column[], source: unknown, misfits: Set<string>, prefix: string): Cells {
  let currency: string | null | undefined
  for (const column of columns) {
    const value = valueAt(source, column.path)
    let cell = value == null ? null : column.convert(value)
    if (column.currency) {
      const named = column.currency(value)
      const fits = typeof named === 'string' && fitsIndex(named)
      currency ??= fits ? named : null
      // Beside the row's one currency, an amount in another would be silently wrong.
      if (typeof named === 'string' && named !== currency && named.toUpperCase() !== currency?.toUpperCase())
        cell = undefined
    }
    if (cell === undefined) misfits.add(prefix + column.name)
    cells.push(cell ?? null)
  }
  if (currency !== undefined) cells.push(currency)
  return cells
}

function childRows(child: ChildTable, id: string, raw: JsonObject, misfits: Set<string>): Cells[] {
  const rows: Cells[] = []
  const add = (items: unknown, parentPosition: string | null): void => {
    if (items != null && !Array.isArray(items)) misfits.add(child.field)
    for (const item of Array.isArray(items) ? items : []) {
      if (!isObject(item)) misfits.add(child.field)
      const position = String(rows.length + 1)
      const key = child.nestedIn ? [id, position, parentPosition] : [id, position]
      rows.push(fill(key, child.columns, item, misfits, `${child.field}.`))
      if (child.nestedIn) add(valueAt(item, [child.nestedIn]), position)
    }
  }
  add(raw[child.field], null)
  return rows
}

export function rowOf(resource: Resource, place: Place, { raw, json, hash }: Content): Row {
  const misfits = new Set<string>()
  const key: Cells = [place.id]
  if (resource.scopeColumn) key.push(place.scope || null)
  if (resource.parent) key.push(place.parent_id)
  return {
    id: place.id,
    place,
    json,
    hash,
    cells: fill(key, resource.columns, raw, misfits, ''),
    children: resource.children.map((child) => childRows(child, place.id, raw, misfits)),
    misfits,
  }
}
