import { hash } from 'node:crypto'
import { instantMs } from '../sources/fields.ts'
import type { Resource } from '../sources/resource.ts'
import { asId, isObject, type JsonObject, storableJson, valueAtDotted } from '../support/json.ts'
import type { Stamp } from './version.ts'

export interface Content {
  /** Canonical: relations reduced to {id}, keys in order, text storable. */
  raw: JsonObject
  json: string
  hash: string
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
  embedded?: boolean
  /** May lack fields or lines. */
  partial?: boolean
  /** Met while pulling other records. Acting on its being partial could keep a pull going for ever. */
  inPassing?: boolean
  /** A user asked for this read, so it wins even over a later `updated_at`. */
  forced?: boolean
}

/** One thing learnt about one record. */
export type Observation =
  | Copy
  /** The vendor says that it does not exist. */
  | (Sighting & { kind: 'gone' })
  /** It may have changed, and should be read. */
  | (Sighting & { kind: 'prompt' })
  /** Another record refers to it; it should be read if we have never seen it. */
  | (Sighting & { kind: 'reference' })

export interface Circumstances {
  resources: Resource[]
  scope: string
  parentId?: string
  stamp: Omit<Stamp, 'updatedMs'>
  /** Report stubs as references. */
  follow?: boolean
  /** A single read could give more than this copy holds. */
  mayBeCut?: boolean
}

export function contentOf(resource: Resource, raw: JsonObject): Content {
  const json = JSON.stringify(raw)
  const volatile = resource.volatile?.filter((key) => key in raw) ?? []
  const stable =
    volatile.length === 0
      ? json
      : JSON.stringify({ ...raw, ...Object.fromEntries(volatile.map((k) => [k, undefined])) })
  return { raw, json, hash: hash('sha256', stable, 'base64').slice(0, 22) }
}

export function idOf(resource: Resource, record: unknown): string | undefined {
  return isObject(record) ? asId(record[resource.idField]) : undefined
}

/** The record itself says that it has been deleted. */
export function isTombstone({ resource, content }: Copy): boolean {
  return resource.deletedField !== undefined && content.raw[resource.deletedField] === true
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
  embedded: boolean,
): void {
  const id = idOf(resource, record)
  if (id === undefined) return
  const stamp = { ...at.stamp, updatedMs: instantMs(valueAtDotted(record, resource.updatedField)) }
  const sighting = { resource, id, scope: at.scope, parentId: at.parentId, stamp }
  // A row of a list without single reads is all there is to know, however little it holds.
  if (isStub(resource, record) && (embedded || !resource.listOnly || at.stamp.origin === 'payload')) {
    if (!embedded) found.push({ ...sighting, kind: 'prompt' })
    else if (at.follow && !resource.parent) found.push({ ...sighting, kind: 'reference' })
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
  const partial = embedded && resource.embedsInPart ? true : Boolean(at.mayBeCut && resource.looksCut?.(record))
  found.push({
    ...sighting,
    kind: 'copy',
    content: contentOf(resource, record),
    embedded,
    partial,
    inPassing: at.follow,
  })
}

/** Takes a record from the vendor apart: its expanded relations first, then the record itself. */
export function observe(resource: Resource, record: unknown, at: Circumstances): Observation[] {
  const found: Observation[] = []
  const storable = storableJson(record)
  if (isObject(storable)) collect(found, resource, storable, at, false)
  return found
}
