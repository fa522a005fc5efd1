import type { Resource } from '../sources/resource.ts'
import { asId, isObject, type JsonObject, storableJson } from '../support/json.ts'
import { type Content, contentOf } from './content.ts'

/** Where something was learnt, and when. */
export interface Stamp {
  /** A repair is a single read that a user asked for. */
  source: 'event' | 'list' | 'single' | 'repair'
  /** The vendor's clock: an event's time, or the Date header of a read. */
  vendorMs: number | null
  /** Our database's clock: when the event was received, or when the read began. */
  observedMs: number
}

interface Sighting {
  resource: Resource
  id: string
  scope: string
  parentId?: string
  stamp: Stamp
}

export interface Copy extends Sighting {
  kind: 'copy'
  content: Content
  /** Found inside another record. */
  embedded: boolean
  /** Its lines may have been cut short. */
  cut: boolean
  /** Found by a pull, where one read that asks for another could go on for ever. */
  pulled: boolean
}

/** The vendor has no such record. */
export interface Absence extends Sighting {
  kind: 'gone'
  /** Something else says so too: a complete list lacks it, or its parent is deleted. */
  corroborated: boolean
}

/** One thing learnt about one record. */
export type Observation =
  | Copy
  | Absence
  /** It should be read: an event names it without its content, or we have some other reason to ask. */
  | (Sighting & { kind: 'prompt' })
  /** Another record refers to it; it should be read if we have never seen it. */
  | (Sighting & { kind: 'reference' })

interface Circumstances {
  resources: Resource[]
  scope: string
  parentId?: string
  stamp: Stamp
  /** In a pull, which also follows references to other records. */
  pulled?: boolean
  /** A single read could give more lines than this copy holds. */
  mayBeCut?: boolean
}

export function idOf(resource: Resource, record: unknown): string | undefined {
  return isObject(record) ? asId(record[resource.idField]) : undefined
}

/** The record itself says that it has been deleted. */
export function isTombstone({ deletedField }: Resource, { raw }: Content): boolean {
  return deletedField !== undefined && raw[deletedField] === true
}

/** The API was asked for this record or for its list, and answered with it or that it has none. */
export function isOwnAnswer(seen: Observation): boolean {
  return seen.kind !== 'reference' && !(seen.kind === 'copy' && seen.embedded) && seen.stamp.source !== 'event'
}

function isStub(resource: Resource, record: JsonObject): boolean {
  for (const key in record) if (key !== resource.idField && !resource.volatile?.includes(key)) return false
  return true
}

function collect(
  found: Observation[],
  resource: Resource,
  record: JsonObject,
  at: Circumstances,
  inside: boolean,
): void {
  const id = idOf(resource, record)
  if (id === undefined) return
  const sighting = { resource, id, scope: at.scope, parentId: at.parentId, stamp: at.stamp }
  const inEvent = at.stamp.source === 'event'
  // A row of a list without single reads is all there is to know, however little it holds.
  if (isStub(resource, record) && (inside || inEvent || !resource.listOnly)) {
    if (!inside) found.push({ ...sighting, kind: 'prompt' })
    else if (at.pulled && !resource.parent) found.push({ ...sighting, kind: 'reference' })
    return
  }
  for (const { path, target } of resource.relations) {
    const [field = ''] = path
    const related = at.resources.find((candidate) => candidate.name === target)
    const parentId = related?.parent ? id : undefined
    const reduce = (value: unknown): unknown => {
      if (typeof value === 'string' && related) collect(found, related, { id: value }, at, true)
      if (!isObject(value) || asId(value.id) === undefined) return value
      if (related) collect(found, related, value, { ...at, parentId }, true)
      return { id: value.id }
    }
    const value = record[field]
    if (value != null) record[field] = Array.isArray(value) ? value.map(reduce) : reduce(value)
  }
  found.push({
    ...sighting,
    kind: 'copy',
    content: contentOf(resource, record),
    // Expanding a parent is how a nested list is read, so those copies are the list's own rows.
    embedded: inside && (inEvent || !resource.parent),
    cut: Boolean((inside || at.mayBeCut) && resource.looksCut?.(record)),
    pulled: Boolean(at.pulled),
  })
}

/** Takes a record from the vendor apart: its expanded relations first, then the record itself. */
export function observe(resource: Resource, record: unknown, at: Circumstances): Observation[] {
  const found: Observation[] = []
  const storable = storableJson(record)
  if (isObject(storable)) collect(found, resource, storable, at, false)
  return found
}
