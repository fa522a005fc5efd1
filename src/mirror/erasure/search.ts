import type { Queryable } from '../../db/client.ts'
import type { Resource } from '../../sources/resource.ts'
import { type JsonObject, parseJson, storableJson, tryParseJson } from '../../support/json.ts'
import { execute, ownRows, tableOf } from '../statements.ts'
import type { Register } from './register.ts'

export interface StoredRow {
  kind: 'row'
  resource: Resource
  id: string
  parentId: string | null
  json: JsonObject
}

interface StoredVersion {
  kind: 'version'
  resource: Resource | undefined
  /** Its sequence number. */
  id: string
  json: unknown
}

interface StoredEvent {
  kind: 'event'
  id: string
  json: unknown
}

/** A piece of the vendor's JSON that we hold. */
export type Stored = StoredRow | StoredVersion | StoredEvent

export interface EventBody {
  id: string
  body: Buffer
}

export function asStoredEvent({ id, body }: EventBody): StoredEvent {
  const text = body.toString()
  return { kind: 'event', id, json: tryParseJson(text) ?? text }
}

const FEW_IDS = 8

/** A few ids are each looked for. For more, the JSON is split at its quotes, so that it is read only once. */
function mentions(json: string, ids: string[], wanted = 'select unnest($2::text[])'): string {
  return ids.length <= FEW_IDS
    ? `${json} like any(array(select '%' || replace(id, '\\', '\\\\') || '%' from (${wanted}) as wanted (id)))`
    : `exists (select from string_to_table(${json}, '"') as piece where (rtrim(piece, '\\') in (${wanted})) is true)`
}

/** The rows that are one of these ids or point to one. A thorough search also finds the ids deep inside a row. */
export async function findRows(
  sql: Queryable,
  { connectionId, resources, rules }: Register,
  ids: string[],
  thorough: boolean,
): Promise<StoredRow[]> {
  const ownerFields = [...rules.owners, ...rules.fallbackOwners]
  const found = resources.map(async (resource) => {
    const owners = resource.relations.filter(({ path, type }) => type === 'text' && ownerFields.includes(path[0] ?? ''))
    const columns = ['id', resource.parent?.column ?? [], owners.map(({ name }) => name)].flat()
    const conditions = columns.map((column) => `${column} = any($2::text[])`)
    if (thorough) conditions.push(mentions('raw::text', ids))
    const rows = await execute<{ id: string; parent_id: string | null; json: string }>(
      sql,
      `select id, ${resource.parent?.column ?? 'null'} as parent_id, raw::text as json
       from ${tableOf(resource)} t where ${ownRows(resource)} and (${conditions.join(' or ')})`,
      [connectionId, ids],
    )
    return rows.map(({ id, parent_id: parentId, json }): StoredRow => {
      return { kind: 'row', resource, id, parentId, json: storableJson(parseJson(json)) as JsonObject }
    })
  })
  return (await Promise.all(found)).flat()
}

/** Reads the connection's whole history. */
export async function findVersions(sql: Queryable, register: Register, ids: string[]): Promise<StoredVersion[]> {
  const versions = await execute<{ sequence: string; resource: string; json: string }>(
    sql,
    `select sequence, resource, raw::text as json from unitmirror.past_versions
     where connection_id = $1 and ${mentions('raw::text', ids)}`,
    [register.connectionId, ids],
  )
  return versions.map(({ sequence, resource, json }) => ({
    kind: 'version',
    resource: register.resources.find(({ name }) => name === resource),
    id: sequence,
    json: parseJson(json),
  }))
}

/** Reads all of the connection's events. A thorough search also gives every parked one, which may hold no usable id. */
export async function findEvents(
  sql: Queryable,
  { connectionId }: Register,
  ids: string[],
  thorough: boolean,
): Promise<StoredEvent[]> {
  // Both sides are escaped, since a body need not be valid UTF-8.
  const wanted = `select encode(convert_to(unnest($2::text[]), 'UTF8'), 'escape')`
  const events = await execute<EventBody>(
    sql,
    `select id, body from unitmirror.events where connection_id = $1
       and (${mentions(`encode(body, 'escape')`, ids, wanted)} ${thorough ? `or status = 'failed'` : ''})`,
    [connectionId, ids],
  )
  return events.map(asStoredEvent)
}

/** Those of these rows that were listed under a forgotten record, which they need not name. */
export async function findNestedUnderForgotten(
  sql: Queryable,
  { connectionId }: Register,
  resource: Resource,
  ids: string[],
): Promise<string[]> {
  if (!resource.parent) return []
  const rows = await execute<{ id: string }>(
    sql,
    `select id from ${tableOf(resource)} t where ${ownRows(resource)} and id = any($2::text[])
       and exists (select from unitmirror.forgotten where connection_id = $1 and id = t.${resource.parent.column})`,
    [connectionId, ids],
  )
  return rows.map(({ id }) => id)
}
