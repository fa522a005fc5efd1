import type { Sql, Transaction } from '../db/client.ts'
import type { Resource } from '../sources/resource.ts'
import { groupBy } from '../support/collections.ts'
import { blankState, decide, type RecordState } from './decide.ts'
import { findDrift } from './drift.ts'
import { screen } from './erasure/screen.ts'
import type { Content, Observation } from './observation.ts'
import { type Row, rowOf } from './rows.ts'
import { childValues, execute, recordValues, statementsFor } from './statements.ts'
import { keyOf, loadStates, saveStates, takeTurn } from './states.ts'

/** What one write did to one record. */
export interface Change {
  resource: Resource
  state: RecordState
  wasPending: boolean
  /** This walk had not listed the record before. */
  firstInWalk: boolean
  /** The versions that won, oldest first. Several events for one record can share a write. */
  versions: Content[]
  /** A copy that says what we already hold. */
  confirmation?: Content
  /** The row had been altered or removed behind our back, and was put right. */
  mended: boolean
  deleted: boolean
}

export interface WriteOptions {
  /** Identifies the walk that listed these records, by the time at which it began. */
  walkMs?: number
  /** Checkpoints and statuses that must commit with the rows, or not at all. */
  alongside?(tx: Transaction, changes: Change[]): Promise<unknown>
  /** The stored events that this write applies, from which forgotten people are erased too. */
  events?: { id: string; body: Buffer }[]
}

function fold(observations: Observation[], stored: RecordState[], now: number, walkMs?: number): Change[] {
  const states = new Map(stored.map((state) => [keyOf(state.resource, state.id), state]))
  const changes = new Map<string, Change>()
  for (const observation of observations) {
    const { resource } = observation
    const key = keyOf(resource.name, observation.id)
    let change = changes.get(key)
    if (!change) {
      if (observation.kind === 'reference' && states.has(key)) continue
      const state = states.get(key) ?? blankState(observation)
      const wasPending = state.marked_ms !== null
      change = { resource, state, wasPending, firstInWalk: false, versions: [], mended: false, deleted: false }
      changes.set(key, change)
    }
    const verdict = decide(change.state, observation, now)
    const embedded = observation.kind === 'reference' || (observation.kind === 'copy' && observation.embedded)
    if (verdict === 'deleted' || verdict === 'changed') change.deleted = change.state.deleted
    if (observation.kind === 'copy' && verdict === 'changed') change.versions.push(observation.content)
    if (observation.kind === 'copy' && verdict === 'confirmed' && !embedded) change.confirmation = observation.content
    if (walkMs !== undefined && !embedded && change.state.walk_ms !== walkMs) {
      change.state.walk_ms = walkMs
      change.firstInWalk = true
    }
  }
  return [...changes.values()]
}

function rowFor({ resource, state }: Change, content: Content): Row {
  const row = rowOf(resource, state, content)
  state.misfits = row.misfits.size > 0 ? [...row.misfits].join(', ') : null
  return row
}

export function storeRows(
  tx: Transaction,
  id: string,
  resource: Resource,
  how: 'upsert' | 'mend',
  rows: Row[],
  now: number,
): Promise<unknown>[] {
  if (rows.length === 0) return []
  const statements = statementsFor(resource)
  return [
    execute(tx, statements[how], [id, now, ...recordValues(resource, rows)]),
    ...statements.children.flatMap(({ child, remove, insert }) => [
      execute(tx, remove, [id, rows.map((row) => row.id)]),
      execute(tx, insert, [id, ...childValues(resource, child, rows)]),
    ]),
  ]
}

/** Versions that were superseded within this same write still belong in the history. */
function archivePassing(tx: Transaction, connectionId: string, changes: Change[], now: number): Promise<unknown>[] {
  const passing = changes.flatMap(({ state, versions }) => versions.slice(0, -1).map(({ json }) => ({ state, json })))
  if (passing.length === 0) return []
  const text = `
    insert into unitmirror.past_versions (connection_id, resource, id, valid_from, valid_to, deleted, raw)
    select $1, resource, id, to_timestamp($2::float8 / 1000), to_timestamp($2::float8 / 1000), false, raw
    from rows from (unnest($3::text[]), unnest($4::text[]), jsonb_array_elements($5::text::jsonb)) as v (resource, id, raw)`
  const keys = [passing.map(({ state }) => state.resource), passing.map(({ state }) => state.id)]
  return [execute(tx, text, [connectionId, now, ...keys, `[${passing.map(({ json }) => json).join(',')}]`])]
}

function storeChanges(
  tx: Transaction,
  connectionId: string,
  resource: Resource,
  changes: Change[],
  now: number,
): Promise<unknown>[] {
  const { archive, tombstone } = statementsFor(resource)
  const rows = changes.flatMap((change) => change.versions.slice(-1).map((content) => rowFor(change, content)))
  const deleted = changes.filter((change) => change.deleted).map((change) => change.state.id)
  const superseded = [...rows.map((row) => row.id), ...deleted]
  if (superseded.length === 0) return []
  return [
    execute(tx, archive, [connectionId, now, superseded]),
    ...archivePassing(tx, connectionId, changes, now),
    ...storeRows(tx, connectionId, resource, 'upsert', rows, now),
    ...(deleted.length > 0 ? [execute(tx, tombstone, [connectionId, now, deleted])] : []),
  ]
}

async function mendDrift(
  tx: Transaction,
  connectionId: string,
  resource: Resource,
  changes: Change[],
  now: number,
): Promise<void> {
  const rows = changes.flatMap((change) =>
    change.confirmation && change.versions.length === 0 ? [rowFor(change, change.confirmation)] : [],
  )
  const drift = await findDrift(tx, connectionId, resource, rows)
  for (const change of changes) change.mended = drift.has(change.state.id)
  const drifted = rows.filter((row) => drift.has(row.id))
  await Promise.all(storeRows(tx, connectionId, resource, 'mend', drifted, now))
}

/** The one way into the mirror: rows, children, history and pending marks change in one transaction. */
export function write(
  sql: Sql,
  connectionId: string,
  observations: Observation[],
  options: WriteOptions = {},
): Promise<Change[]> {
  const keys = new Map(
    observations.map(({ resource, id }) => [keyOf(resource.name, id), { resource: resource.name, id }]),
  )
  return sql.begin(async (tx) => {
    const [now, screened, stored] = await Promise.all([
      takeTurn(tx, connectionId),
      screen(tx, connectionId, observations, options.events),
      loadStates(tx, connectionId, [...keys.values()]),
    ])
    const changes = fold(screened.observations, stored, now, options.walkMs)
    const byResource = [...groupBy(changes, (change) => change.resource)]
    for (const [resource, own] of byResource) await mendDrift(tx, connectionId, resource, own, now)
    // Sent together and run in this order, which saves a round trip for each.
    await Promise.all([
      ...byResource.flatMap(([resource, own]) => storeChanges(tx, connectionId, resource, own, now)),
      saveStates(
        tx,
        connectionId,
        changes.map((change) => change.state),
      ),
      options.alongside?.(tx, changes),
    ])
    await screened.eraseStored(tx)
    return changes
  })
}

export function wasRewritten(change: Change): boolean {
  return change.versions.length > 0 || change.mended
}
