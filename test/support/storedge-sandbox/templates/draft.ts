import type { ResourceName } from '../resources.ts'
import type { Fields, StoredgeRecord } from '../values.ts'

/** What a template may draw on. The caller's fields are laid over its result. */
export interface Draft {
  id: string
  facilityId: string
  /** Counts the resource's records from 1. `label` is the same, padded to four digits. */
  serial: number
  label: string
  at: number
  given: Fields
  newId(): string
  find(resource: ResourceName, id: string | undefined): StoredgeRecord | undefined
  /** Adds a record that this one cannot do without. */
  add(resource: ResourceName): StoredgeRecord
  /** The facility's first such record, added if there is none. */
  first(resource: ResourceName): StoredgeRecord
  /** The integer by which storEDGE knows a UUID internally. */
  internalId(id: string): number
}

export type Template = (draft: Draft) => Fields
