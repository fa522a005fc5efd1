import { withoutKeys } from '../redact.ts'
import { defineResource, type Resource } from '../resource.ts'
import type { Profile, ProfileList } from './schema.ts'

const scopeComment =
  'For a list that is read once for each record of another list, the id of that record. Otherwise null.'

export function resourceOf({
  name,
  per,
  id = 'id',
  updatedAt = '',
}: Pick<ProfileList, 'name' | 'id' | 'updatedAt' | 'per'>): Resource {
  const comment = 'Records from services connected by a profile. raw holds all of their fields.'
  const resource = defineResource(
    { schema: 'sources', scopeColumn: 'parent_id', scopeComment },
    {
      name,
      singular: name,
      comment,
      fields: {},
      listOnly: true,
      sharedAcrossScopes: true,
      scopedByRecord: per !== undefined,
    },
  )
  return { ...resource, table: 'records', sharesTable: true, idField: id, updatedField: updatedAt }
}

/** Stands for all profile resources where only their table matters. */
export const recordsTable: Resource = resourceOf({ name: 'records' })

export function dropFields({ drop = [] }: Profile, value: unknown): unknown {
  if (drop.length === 0) return value
  const patterns = drop.map((field) => field.replace(/[^\w*]/g, '\\$&').replaceAll('*', '[^.]*'))
  const dropped = new RegExp(`(^|\\.)(${patterns.join('|')})$`, 'i')
  return withoutKeys(value, (path) => dropped.test(path.join('.')))
}
