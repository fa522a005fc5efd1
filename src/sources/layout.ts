import type { SqlType } from './fields.ts'
import type { ChildTable, Column, Resource } from './resource.ts'

export interface Slot {
  name: string
  type: SqlType
  comment: string
}

function fieldSlots(columns: Column[]): Slot[] {
  const slots = columns.map(({ name, type, note }) => ({ name, type, comment: note }))
  const currency: Slot = {
    name: 'currency',
    type: 'text',
    comment: 'The currency of every amount in the row, as an ISO 4217 code such as GBP.',
  }
  return columns.some((column) => column.currency) ? [...slots, currency] : slots
}

/** The columns that are filled from a record, in the order in which the write path gives their values. */
export function recordSlots(resource: Resource): Slot[] {
  const { scopeColumn, scopeComment = '', parent } = resource
  const slots: Slot[] = [
    { name: 'id', type: 'text', comment: "The vendor's id for the record. It is part of the key, with connection_id." },
  ]
  if (scopeColumn) slots.push({ name: scopeColumn, type: 'text', comment: scopeComment })
  if (parent) {
    const comment = `The record under which the API lists this one. Refers to ${parent.resource}.id.`
    slots.push({ name: parent.column, type: 'text', comment })
  }
  return [...slots, ...fieldSlots(resource.columns)]
}

export function childSlots(child: ChildTable): Slot[] {
  const slots: Slot[] = [
    { name: child.parentColumn, type: 'text', comment: 'The id of the record that this row is a part of.' },
    {
      name: 'position',
      type: 'integer',
      comment: "The row's place among its record's lines or prices, counting from 1.",
    },
  ]
  if (child.nestedIn) {
    slots.push({
      name: 'parent_position',
      type: 'integer',
      comment: 'The position of the line in which this one is nested. Null for a line at the top.',
    })
  }
  return [...slots, ...fieldSlots(child.columns)]
}
