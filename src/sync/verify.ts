import { databaseNow } from '../db/client.ts'
import { findDrift } from '../mirror/drift.ts'
import { screen } from '../mirror/erasure/screen.ts'
import { type Copy, isTombstone } from '../mirror/observation.ts'
import { rowOf } from '../mirror/rows.ts'
import { execute, ownRows, rowsWithStates } from '../mirror/statements.ts'
import { loadStates } from '../mirror/states.ts'
import { groupBy } from '../support/collections.ts'
import { isRefusal } from '../upstream/errors.ts'
import { embeddedLists } from './fetch/nested-state.ts'
import { advance, describeShortfall, startWalk } from './fetch/paging.ts'
import { fetchOne, fetchPage } from './fetch/read.ts'
import { reasonToSkip } from './fetch/refusals.ts'
import { observeRead } from './fetch/store.ts'
import { canReadSingly, eachList, type List } from './lists.ts'
import type { Session } from './session.ts'

export interface Difference {
  resource: string
  id: string
  kind: 'missing' | 'stale' | 'extra'
  fields: string[]
}

export interface Verification {
  checked: number
  differences: Difference[]
  /** Lists that the credentials cannot read. */
  skipped: { resource: string; reason: string }[]
  /** Lists that could not be read whole, so that differences may have gone unseen. */
  incomplete: { resource: string; reason: string }[]
}

interface Comparison extends Verification {
  session: Session
  startedMs: number
  /** By resource: the ids that the API has shown, and the parents whose nested list came with them. */
  listed: Map<string, Set<string>>
  embeddedIn: Map<string, Set<string>>
}

/** Beyond this many, a row's absence from a complete list is taken at its word. */
const MAX_CONFIRMING_READS = 50

function setOf(sets: Map<string, Set<string>>, name: string): Set<string> {
  const set = sets.get(name) ?? new Set()
  sets.set(name, set)
  return set
}

async function compare(comparison: Comparison, copies: Copy[]): Promise<void> {
  const { sql, connection } = comparison.session
  for (const [resource, own] of groupBy(
    (await screen(sql, connection.id, copies)).observations,
    (copy) => copy.resource,
  )) {
    const listed = setOf(comparison.listed, resource.name)
    const fresh = own.filter(({ id }) => !listed.has(id) && listed.add(id))
    const rows = fresh.map(({ id, scope, content }) => rowOf(resource, { id, scope, parent_id: null }, content))
    const drift = await findDrift(sql, connection.id, resource, rows)
    const states = await loadStates(
      sql,
      connection.id,
      [...drift.keys()].map((id) => ({ resource: resource.name, id })),
    )
    // The mirror may rightly have moved on since our read began.
    const beganMs = own[0]?.stamp.observedMs ?? 0
    const overtaken = new Set(states.filter((state) => (state.observed_ms ?? 0) > beganMs).map((state) => state.id))
    for (const [id, { missing, fields }] of drift) {
      if (overtaken.has(id)) continue
      comparison.differences.push({ resource: resource.name, id, kind: missing ? 'missing' : 'stale', fields })
    }
    comparison.checked += fresh.length
  }
}

async function readWhole(session: Session, list: List, id: string): Promise<Copy[] | undefined> {
  const answer = canReadSingly(list) ? await fetchOne(session, list, id) : 'unreadable'
  if (answer === 'unreadable' || answer.record === null) return undefined
  const found = observeRead(session, list, [answer.record], answer.time, { single: true })
  const copies = found.filter((seen): seen is Copy => seen.kind === 'copy' && !seen.embedded)
  return copies.some(isTombstone) ? undefined : copies
}

/** Returns when the walk began, unless it fell short. */
async function compareList(comparison: Comparison, list: List, parentId?: string): Promise<number | undefined> {
  const { session } = comparison
  const seen = new Set<string>()
  let walk = startWalk(session.api.pageSize)
  while (!walk.end) {
    const page = await fetchPage(session, list, { parentId, ...walk.next })
    const found = observeRead(session, list, page.records, page.time, { parentId })
    const seenBefore = seen.size
    const copies: Copy[] = []
    for (const item of found) {
      if (item.resource === list.resource && item.kind !== 'reference') seen.add(item.id)
      if (item.kind !== 'copy' || isTombstone(item) || (item.embedded && !item.resource.parent)) continue
      copies.push(...((item.partial && (await readWhole(session, list, item.id))) || [item]))
    }
    await compare(comparison, copies)
    for (const { resource, parentIds } of embeddedLists(session, list, found)) {
      for (const id of parentIds) setOf(comparison.embeddedIn, resource.name).add(id)
    }
    walk = advance(walk, { ...page, rows: page.records.length, fresh: seen.size - seenBefore }, session.api.newestFirst)
    session.onProgress?.({ resource: list.resource.name, seen: walk.seen, total: walk.expected, size: walk.size })
  }
  if (walk.end === 'complete') return walk.time?.beganMs
  comparison.incomplete.push({ resource: list.resource.name, reason: describeShortfall(walk) })
  return undefined
}

async function heldIds(
  { sql, connection }: Session,
  list: List,
  resource: List['resource'],
  beforeMs: number,
): Promise<string[]> {
  const rows = await execute<{ id: string }>(
    sql,
    `select t.id from ${rowsWithStates(resource)}
     where ${ownRows(resource)} and t.deleted_at is null and coalesce(state.scope, $3) = $3
       and t.synced_at < to_timestamp($4::float8 / 1000)`,
    [connection.id, resource.name, list.scope, beforeMs],
  )
  return rows.map((row) => row.id)
}

async function compareNested(comparison: Comparison, list: List): Promise<number | undefined> {
  const { session } = comparison
  const parent = session.connection.resources.find(({ name }) => name === list.resource.parent?.resource)
  const listedParents = setOf(comparison.listed, parent?.name ?? '')
  const embedded = setOf(comparison.embeddedIn, list.resource.name)
  const unreadable = [...comparison.skipped, ...comparison.incomplete].some(({ resource }) => resource === parent?.name)
  if (!parent || unreadable) return undefined
  let complete = true
  for (const id of await heldIds(session, list, parent, Number.POSITIVE_INFINITY)) {
    if (listedParents.has(id) && !embedded.has(id))
      complete = Boolean(await compareList(comparison, list, id)) && complete
  }
  return complete ? comparison.startedMs : undefined
}

async function findExtras(comparison: Comparison, list: List, beganMs: number): Promise<void> {
  const listed = setOf(comparison.listed, list.resource.name)
  const unlisted = (await heldIds(comparison.session, list, list.resource, beganMs)).filter((id) => !listed.has(id))
  for (const [index, id] of unlisted.entries()) {
    const copies = index < MAX_CONFIRMING_READS ? await readWhole(comparison.session, list, id) : undefined
    if (copies) await compare(comparison, copies)
    else comparison.differences.push({ resource: list.resource.name, id, kind: 'extra', fields: [] })
  }
}

/** Reads everything from the API and compares it with the tables. It changes no mirrored row. */
export async function verify(session: Session): Promise<Verification> {
  const result: Verification = { checked: 0, differences: [], skipped: [], incomplete: [] }
  const startedMs = await databaseNow(session.sql)
  const comparison: Comparison = { ...result, session, startedMs, listed: new Map(), embeddedIn: new Map() }
  for await (const list of eachList(session)) {
    try {
      const beganMs = await (list.resource.parent ? compareNested : compareList)(comparison, list)
      if (beganMs !== undefined) await findExtras(comparison, list, beganMs)
    } catch (error) {
      const resource = list.resource.name
      const reason = reasonToSkip(session, list, error)
      if (reason) result.skipped.push({ resource, reason })
      else if (isRefusal(error, 'invalid', 'unexpected')) result.incomplete.push({ resource, reason: error.message })
      else throw error
    }
  }
  return { ...result, checked: comparison.checked }
}
