import type { Sql, Transaction } from '../db/client.ts'
import type { PersonalData, Resource } from '../sources/resource.ts'
import type { Connection } from '../sources/source.ts'
import { type JsonObject, parseJson, storableJson } from '../support/json.ts'
import { erased, eraseInEvents, type Forgotten, loadForgotten } from './erasure.ts'
import { contentOf } from './observation.ts'
import { rowOf } from './rows.ts'
import { execute, ownRows, tableOf } from './statements.ts'
import { takeTurn } from './states.ts'
import { storeRows } from './write.ts'

type Owner = Pick<Connection, 'id' | 'resources'>

interface Stored {
  id: string
  json: string
  scope: string
  parent_id: string | null
  deleted_at: string | null
}

export interface Erasure {
  rows: number
  versions: number
  events: number
}

/** The rows that are one of these ids, or belong to one. */
function rowsOf(
  tx: Transaction,
  connectionId: string,
  resource: Resource,
  rules: PersonalData,
  ids: string[],
): Promise<Stored[]> {
  const owners = resource.relations.filter(({ path, type }) => type === 'text' && rules.owners.includes(path[0] ?? ''))
  const conditions = ['id', ...owners.map((column) => column.name)].map((column) => `${column} = any($2::text[])`)
  return execute<Stored>(
    tx,
    `select id, raw::text as json, deleted_at::text, ${resource.scopeColumn ?? `''`} as scope,
       ${resource.parent?.column ?? 'null'} as parent_id
     from ${tableOf(resource)} t where ${ownRows(resource)} and (${conditions.join(' or ')})`,
    [connectionId, ids],
  )
}

function cleaned(json: string, rules: PersonalData, forgotten: Forgotten): JsonObject | undefined {
  const raw = storableJson(parseJson(json)) as JsonObject
  const result = erased(raw, rules, forgotten)
  return JSON.stringify(result) === JSON.stringify(raw) ? undefined : result
}

/** In place: making a new version would leave the details in the history. */
async function eraseInRows(
  tx: Transaction,
  owner: Owner,
  rules: PersonalData,
  ids: string[],
  forgotten: Forgotten,
  now: number,
): Promise<number> {
  let count = 0
  for (const resource of owner.resources) {
    for (const stored of await rowsOf(tx, owner.id, resource, rules, ids)) {
      const raw = cleaned(stored.json, rules, forgotten)
      if (!raw) continue
      const content = contentOf(resource, raw)
      await Promise.all(storeRows(tx, owner.id, resource, 'mend', [rowOf(resource, stored, content)], now))
      const keepTombstone = `update ${tableOf(resource)} t set deleted_at = $3::text::timestamptz where ${ownRows(resource)} and id = $2`
      if (stored.deleted_at) await execute(tx, keepTombstone, [owner.id, stored.id, stored.deleted_at])
      await tx`update unitmirror.record_states set hash = ${content.hash}
        where id = ${stored.id} and resource = ${resource.name} and connection_id = ${owner.id}`
      count += 1
    }
  }
  return count
}

async function eraseInHistory(
  tx: Transaction,
  connectionId: string,
  rules: PersonalData,
  ids: string[],
  forgotten: Forgotten,
): Promise<number> {
  const versions = await tx<{ sequence: string; json: string }[]>`
    select sequence, raw::text as json from unitmirror.past_versions
    where connection_id = ${connectionId} and exists (select from unnest(${ids}::text[]) as wanted where strpos(raw::text, wanted) > 0)`
  let count = 0
  for (const { sequence, json } of versions) {
    const raw = cleaned(json, rules, forgotten)
    if (!raw) continue
    await tx`update unitmirror.past_versions set raw = ${JSON.stringify(raw)}::text::jsonb where sequence = ${sequence}`
    count += 1
  }
  return count
}

/** Erases one person's details everywhere, and notes them so that the write path keeps them out. */
export function forget(sql: Sql, owner: Owner, rules: PersonalData, personId: string): Promise<Erasure> {
  return sql.begin(async (tx) => {
    const now = await takeTurn(tx, owner.id)
    const ids = [personId]
    for (const resource of owner.resources.filter(({ name }) => rules.through.includes(name))) {
      ids.push(...(await rowsOf(tx, owner.id, resource, rules, ids)).map((row) => row.id))
    }
    await tx`insert into unitmirror.forgotten (connection_id, id, person)
      select ${owner.id}, id, id = ${personId} from unnest(${ids}::text[]) as id on conflict do nothing`
    const forgotten = await loadForgotten(tx, owner.id)
    const events = await tx<{ id: string; body: Buffer }[]>`
      select id, body from unitmirror.events where connection_id = ${owner.id}
        and exists (select from unnest(${ids}::text[]) as wanted where position(convert_to(wanted, 'UTF8') in body) > 0)`
    return {
      rows: await eraseInRows(tx, owner, rules, ids, forgotten, now),
      versions: await eraseInHistory(tx, owner.id, rules, ids, forgotten),
      events: await eraseInEvents(tx, owner, events, forgotten),
    }
  })
}
