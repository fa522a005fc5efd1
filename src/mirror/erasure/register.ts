import type { Queryable } from '../../db/client.ts'
import { vendors } from '../../sources/kinds.ts'
import type { PersonalData, Resource } from '../../sources/resource.ts'
import type { Forgotten } from './ownership.ts'

/** A connection that has forgotten someone. */
export interface Register {
  connectionId: string
  resources: Resource[]
  rules: PersonalData
  /** False where earlier releases listed the people, but only some of their records. */
  complete: boolean
}

/** The row that says that the register is complete. No record can have the empty id. */
const COMPLETE = ''

export function personalDataOf({ resources }: { resources: Resource[] }): PersonalData | undefined {
  return resources.find((resource) => resource.personal)?.personal
}

/** Undefined where nobody is forgotten, which this one query settles. It needs no credentials. */
export async function openRegister(sql: Queryable, connectionId: string): Promise<Register | undefined> {
  const [first] = await sql<{ id: string; source: string | null }[]>`
    select id, (select source from unitmirror.connections where id = connection_id) as source
    from unitmirror.forgotten where connection_id = ${connectionId} order by id limit 1`
  const vendor = vendors.find(({ name }) => name === first?.source)
  const rules = vendor && personalDataOf(vendor)
  // The empty id sorts before all others.
  return rules && { connectionId, resources: vendor.resources, rules, complete: first?.id === COMPLETE }
}

/** Which of these ids are forgotten. Without ids, the whole register. */
export async function lookUp(sql: Queryable, { connectionId }: Register, ids?: string[]): Promise<Forgotten> {
  const rows = await sql<{ id: string; person: boolean }[]>`
    select id, person from unitmirror.forgotten where connection_id = ${connectionId}
      and ${ids ? sql`id = any(${[...new Set(ids)]}::text[])` : sql`id <> ${COMPLETE}`}`
  return new Map(rows.map(({ id, person }) => [id, person]))
}

export async function addPerson(sql: Queryable, connectionId: string, id: string): Promise<void> {
  await sql`insert into unitmirror.forgotten (connection_id, id, person) values (${connectionId}, ${id}, true)
    on conflict (connection_id, id) do update set person = true`
}

export async function addRecords(sql: Queryable, { connectionId }: Register, ids: string[]): Promise<void> {
  await sql`insert into unitmirror.forgotten (connection_id, id, person)
    select ${connectionId}, id, false from unnest(${ids}::text[]) as id on conflict do nothing`
}

export function markComplete(sql: Queryable, register: Register): Promise<void> {
  return addRecords(sql, register, [COMPLETE])
}
