import { quoteName, quoteText } from '../db/client.ts'
import { childSlots, recordSlots, type Slot } from './layout.ts'
import type { Index, Resource } from './resource.ts'

export interface Table {
  schema: string
  name: string
  comment: string
  slots: Slot[]
  key: string[]
  indexes: Index[]
}

const CONNECTION: Slot = {
  name: 'connection_id',
  type: 'text',
  comment: 'The name of the connection (the vendor account). Ids can repeat across connections, so join on this too.',
}
const RESOURCE: Slot = {
  name: 'resource',
  type: 'text',
  comment: "The name of the profile's list that the record came from. It is part of the key.",
}
const BOOKKEEPING: Slot[] = [
  {
    name: 'raw',
    type: 'jsonb',
    comment: "The vendor's whole record, including fields that have no column. A related record is reduced to its id.",
  },
  {
    name: 'synced_at',
    type: 'timestamptz',
    comment: 'When unitmirror stored this version of the record, or filled in what it lacked.',
  },
  {
    name: 'deleted_at',
    type: 'timestamptz',
    comment: 'When unitmirror learnt that the vendor had deleted the record. Null while it exists.',
  },
  {
    name: 'sync_delay',
    type: 'interval',
    comment: 'How long before synced_at unitmirror learnt of this version, as when its webhook waited in the queue.',
  },
]

export function tablesOf(resource: Resource): Table[] {
  const { schema, table: name, comment, indexes = [] } = resource
  const owner = resource.sharesTable ? [CONNECTION, RESOURCE] : [CONNECTION]
  const slots = [...owner, ...recordSlots(resource), ...BOOKKEEPING]
  return [
    { schema, name, comment, slots, indexes, key: [...owner.map((slot) => slot.name), 'id'] },
    ...resource.children.map((child) => ({
      schema,
      name: child.table,
      comment: `${child.comment} Join to ${name} to leave out deleted records.`,
      slots: [CONNECTION, ...childSlots(child)],
      key: ['connection_id', child.parentColumn, 'position'],
      indexes: child.indexes ?? [],
    })),
  ]
}

/** Drizzle has no notion of comments, so they are applied along with the views. */
export function commentStatements(resources: Resource[]): string[] {
  return resources
    .flatMap(tablesOf)
    .flatMap(({ schema, name, comment, slots }) => [
      `comment on table ${schema}.${name} is ${quoteText(comment)};`,
      ...slots.map(
        (slot) => `comment on column ${schema}.${name}.${quoteName(slot.name)} is ${quoteText(slot.comment)};`,
      ),
    ])
}
