import type { SqlType } from './fields.ts'
import type { ChildTable, Column, Resource } from './resource.ts'

export interface Slot {
  name: string
  type: SqlType
  comment: string
}

function fieldSlots(columns: Column[]): Slot[] {
  const slots = columns.map(({ name, type, note, path }) => ({
    name,
    type,
    comment: note ?? `The API's ${path.join('.')}.`,
  }))
  const currency: Slot = { name: 'currency', type: 'text', comment: 'The ISO 4217 code of every amount in this row.' }
  return columns.some((column) => column.currency) ? [...slots, currency] : slots
}

/** The columns that are filled from a record, in the order in which the write path gives their values. */
export function recordSlots(resource: Resource): Slot[] {
  const { scopeColumn, parent } = resource
  const slots: Slot[] = [{ name: 'id', type: 'text', comment: "The vendor's id." }]
  if (scopeColumn) slots.push({ name: scopeColumn, type: 'text', comment: 'The id in the path it was read from.' })
  if (parent) slots.push({ name: parent.column, type: 'text', comment: `The id of a row in ${parent.resource}.` })
  return [...slots, ...fieldSlots(resource.columns)]
}

export function childSlots(child: ChildTable): Slot[] {
  const slots: Slot[] = [
    { name: child.parentColumn, type: 'text', comment: 'The id of the record that holds this item.' },
    { name: 'position', type: 'integer', comment: 'The place in the list, from 1.' },
  ]
  if (child.nestedIn) {
    slots.push({ name: 'parent_position', type: 'integer', comment: 'The position of the item that holds this one.' })
  }
  return [...slots, ...fieldSlots(child.columns)]
}
