import type { Queryable } from '../db/client.ts'
import type { PersonalData } from '../sources/resource.ts'
import type { Connection } from '../sources/source.ts'
import { asId, isObject, type JsonObject, tryParseJson } from '../support/json.ts'
import { contentOf, type Observation } from './observation.ts'

/** Maps an id to true for a person, and to false for one of a person's records. */
export type Forgotten = Map<string, boolean>

export async function loadForgotten(sql: Queryable, connectionId: string): Promise<Forgotten> {
  const rows = await sql<
    { id: string; person: boolean }[]
  >`select id, person from unitmirror.forgotten where connection_id = ${connectionId}`
  return new Map(rows.map(({ id, person }) => [id, person]))
}

/** A copy of any JSON with the details of forgotten people set to null, wherever they are nested. */
export function erased<T>(value: T, rules: PersonalData, forgotten: Forgotten): T {
  if (Array.isArray(value)) return value.map((item) => erased(item, rules, forgotten)) as T
  if (!isObject(value)) return value
  const isPerson = forgotten.get(asId(value.id) ?? '') === true
  const isOwned = rules.owners.some((field) => {
    const owner = value[field]
    return forgotten.has(asId(isObject(owner) ? owner.id : owner) ?? '')
  })
  const erases = (key: string): boolean => (isPerson ? !rules.keep.includes(key) : isOwned && rules.erase.includes(key))
  const entries = Object.entries(value).map(([key, item]) => [key, erases(key) ? null : erased(item, rules, forgotten)])
  return Object.fromEntries(entries) as JsonObject as T
}

export function withoutForgotten<T extends Observation>(observations: T[], forgotten: Forgotten): T[] {
  if (forgotten.size === 0) return observations
  return observations.map((seen) => {
    const { resource } = seen
    if (seen.kind !== 'copy' || !resource.personal) return seen
    return { ...seen, content: contentOf(resource, erased(seen.content.raw, resource.personal, forgotten)) }
  })
}

export function personalDataOf({ resources }: Pick<Connection, 'resources'>): PersonalData | undefined {
  return resources.find((resource) => resource.personal)?.personal
}

/** Rewrites the stored bodies that hold a forgotten person's details, and returns how many did. */
export async function eraseInEvents(
  sql: Queryable,
  connection: Pick<Connection, 'id' | 'resources'>,
  events: { id: string; body: Buffer }[],
  forgotten: Forgotten,
): Promise<number> {
  const rules = personalDataOf(connection)
  let rewritten = 0
  for (const { id, body } of rules && forgotten.size > 0 ? events : []) {
    const json = tryParseJson(body.toString())
    const cleaned = JSON.stringify(rules && erased(json, rules, forgotten))
    if (cleaned === JSON.stringify(json)) continue
    await sql`update unitmirror.events set body = ${Buffer.from(cleaned)} where connection_id = ${connection.id} and id = ${id}`
    rewritten += 1
  }
  return rewritten
}
