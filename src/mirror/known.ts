import type { Queryable } from '../db/client.ts'
import type { Resource } from '../sources/resource.ts'
import { groupBy } from '../support/collections.ts'
import type { JsonObject } from '../support/json.ts'
import { storedContent } from './content.ts'
import type { Copy, Observation } from './observation.ts'
import { epochMs, execute, ownRows, rowsWithStates, tableOf, VALID_FROM } from './statements.ts'
import { keyOf } from './states.ts'
import type { Known } from './trust/case.ts'
import { gapsIn, usualKeys } from './trust/keys.ts'
import { blankState, isOwnRead, type RecordState } from './trust/state.ts'
import { plausible } from './trust/times.ts'

const SAMPLE_SIZE = 15

/** Release 0.1.0 kept no date for a version. It believed any `updated_at`, and had its own word for an abridged row. */
function upgraded(state: RecordState): RecordState {
  if (state.valid_from_ms !== null) return state
  const updated_ms = plausible(state.updated_ms, state.vendor_ms, state.observed_ms ?? 0)
  return { ...state, updated_ms, ...(state.origin === 'partial' && { origin: 'payload', unsure_keys: [] }) }
}

/** Most copies are whole, and then the hash in the state says all that the rule needs. */
function needsRow(state: RecordState, copy: Copy): boolean {
  if (state.hash === null || state.hash === copy.content.hash) return false
  if (copy.embedded || copy.cut || state.unsure_keys !== null || state.valid_from_ms === null) return true
  if (copy.stamp.source !== 'event' && !isOwnRead(state)) return true
  return gapsIn(copy).some(([key]) => key !== copy.resource.updatedField || state.updated_ms !== null)
}

async function addRows(sql: Queryable, connectionId: string, resource: Resource, records: Known[]): Promise<void> {
  if (records.length === 0) return
  const byId = new Map(records.map((known) => [known.state.id, known]))
  const rows = await execute<{ id: string; json: string; from_ms: number }>(
    sql,
    `select id, raw::text as json, ${epochMs(VALID_FROM)} as from_ms
     from ${tableOf(resource)} t where ${ownRows(resource)} and id = any($2::text[])`,
    [connectionId, [...byId.keys()]],
  )
  for (const { id, json, from_ms } of rows) {
    const known = byId.get(id) as Known
    known.row = storedContent(resource, json)
    // The hashes of release 0.1.0 counted signatures and fractions of seconds.
    if (known.state.valid_from_ms === null)
      known.state = { ...known.state, hash: known.row.hash, valid_from_ms: from_ms }
  }
}

async function addUsualKeys(sql: Queryable, connectionId: string, resource: Resource, records: Known[]): Promise<void> {
  if (records.length === 0) return
  const sample = await execute<{ raw: JsonObject }>(
    sql,
    `select t.raw from ${rowsWithStates(resource)}
     where ${ownRows(resource)} and t.deleted_at is null and state.origin = 'read' and state.unsure_keys is null
     limit ${SAMPLE_SIZE}`,
    [connectionId, resource.name],
  )
  const keys = usualKeys(
    resource,
    sample.map((row) => row.raw),
  )
  for (const known of records) known.usualKeys = keys
}

/** What the rule needs to know of each record that these observations are about, by `keyOf`. */
export async function loadKnown(
  sql: Queryable,
  connectionId: string,
  observations: Observation[],
  states: RecordState[],
): Promise<Map<string, Known>> {
  const known = new Map<string, Known>(
    states.map((state) => [keyOf(state.resource, state.id), { state: upgraded(state) }]),
  )
  const copies: { copy: Copy; record: Known }[] = []
  for (const seen of observations) {
    const key = keyOf(seen.resource.name, seen.id)
    const record = known.get(key) ?? { state: blankState(seen) }
    known.set(key, record)
    if (seen.kind === 'copy') copies.push({ copy: seen, record })
  }
  const loads = [...groupBy(copies, ({ copy }) => copy.resource)].flatMap(([resource, own]) => {
    const those = (test: (state: RecordState, copy: Copy) => boolean): Known[] =>
      own.filter(({ copy, record }) => test(record.state, copy)).map(({ record }) => record)
    const mayBeAbridged = those((state, copy) => copy.embedded && copy.stamp.source !== 'event' && !isOwnRead(state))
    return [
      addRows(sql, connectionId, resource, those(needsRow)),
      addUsualKeys(sql, connectionId, resource, mayBeAbridged),
    ]
  })
  await Promise.all(loads)
  return known
}
