import { databaseNow } from '../../db/client.ts'
import { type Copy, isTombstone, type Observation } from '../../mirror/observation.ts'
import { execute, ownRows, rowsWithStates, timestampAt } from '../../mirror/statements.ts'
import { loadStates } from '../../mirror/states.ts'
import type { Resource } from '../../sources/resource.ts'
import { isRefusal } from '../../upstream/errors.ts'
import { requireOwnAccount } from '../fetch/account.ts'
import { embeddedLists } from '../fetch/nested-state.ts'
import { advance, describeShortfall, startWalk } from '../fetch/paging.ts'
import { parentsOf } from '../fetch/parents.ts'
import { fetchOne, fetchPage, type PageRequest } from '../fetch/read.ts'
import { reasonToSkipList } from '../fetch/refusals.ts'
import { observeRead } from '../fetch/store.ts'
import { canReadSingly, eachList, type List, listedUnder, resourceNamed } from '../lists.ts'
import { followLists, restOfWalk } from '../progress/forecast.ts'
import { deletionsAreHeld, isImplausible } from '../reconcile/mass-deletion.ts'
import type { Session } from '../session.ts'
import { type Difference, mayBeAhead, restlessFields } from './compare.ts'
import { type Comparison, compare, note, setOf, type Verification } from './findings.ts'

/** Beyond this many, a row's absence from a complete list is taken at its word. */
const MAX_CONFIRMING_READS = 50
const UNCONFIRMABLE = 'It is no longer listed, but the API has no way to confirm a deletion. Check it at the vendor.'

function ownCopies(found: Observation[]): Copy[] {
  return found.filter(
    (seen): seen is Copy => seen.kind === 'copy' && !seen.embedded && !isTombstone(seen.resource, seen.content),
  )
}

async function readWhole(session: Session, list: List, id: string): Promise<Copy[]> {
  const answer = canReadSingly(list) ? await fetchOne(session, list, id) : 'unreadable'
  if (answer === 'unreadable' || answer.record === null) return []
  return ownCopies(observeRead(session, list, [answer.record], answer.time, { source: 'single' }))
}

/** Reads the first page with stale rows once more, since no sweep can mend a value that never stays the same. */
async function findRestless(
  comparison: Comparison,
  list: List,
  request: PageRequest,
  first: Copy[],
  differences: Difference[],
): Promise<void> {
  const { session, reread, result } = comparison
  const { resource } = list
  const stale = differences
    .filter((each) => each.kind === 'stale' && each.resource === resource.name)
    .map(({ id }) => id)
  if (stale.length === 0 || reread.has(resource.name)) return
  reread.add(resource.name)
  const { records, time } = await fetchPage(session, list, request)
  const fields = restlessFields(resource, first, ownCopies(observeRead(session, list, records, time, request)), stale)
  if (fields.length > 0) result.restless.push({ resource: resource.name, fields })
}

/** Returns when the walk began, unless it fell short. */
async function compareList(comparison: Comparison, list: List, parentId?: string): Promise<number | undefined> {
  const { session } = comparison
  const seen = new Set<string>()
  let walk = startWalk(session.api.pageSize)
  while (!walk.end) {
    const request = { parentId, ...walk.next }
    const page = await fetchPage(session, list, request)
    const found = observeRead(session, list, page.records, page.time, request)
    const seenBefore = seen.size
    for (const item of found) if (item.resource === list.resource && item.kind !== 'reference') seen.add(item.id)
    const copies: Copy[] = []
    for (const copy of ownCopies(found)) {
      const whole = copy.cut ? await readWhole(session, list, copy.id) : []
      copies.push(...(whole.length > 0 ? whole : [copy]))
    }
    const differences = await compare(comparison, copies)
    await findRestless(comparison, list, request, ownCopies(found), differences)
    note(comparison, differences)
    for (const { resource, parentIds } of embeddedLists(session, list, found)) {
      for (const id of parentIds) setOf(comparison.embeddedIn, resource.name).add(id)
    }
    walk = advance(walk, { ...page, rows: page.records.length, fresh: seen.size - seenBefore }, session.api.newestFirst)
    if (!parentId) session.onProgress?.({ subject: list.resource.name, ...restOfWalk(walk) })
  }
  if (walk.end === 'complete') return walk.time?.beganMs
  comparison.result.incomplete.push({ resource: list.resource.name, reason: describeShortfall(walk) })
  return undefined
}

async function heldIds(
  { sql, connection }: Session,
  list: List,
  resource: Resource,
  beforeMs: number,
): Promise<string[]> {
  const rows = await execute<{ id: string }>(
    sql,
    `select t.id from ${rowsWithStates(resource)}
     where ${ownRows(resource)} and t.deleted_at is null and coalesce(state.scope, $3) = $3
       and t.synced_at < ${timestampAt('$4')}`,
    [connection.id, resource.name, list.scope, beforeMs],
  )
  return rows.map((row) => row.id)
}

/** Undefined where the parents themselves could not be read. */
async function parentsToCompare(comparison: Comparison, list: List): Promise<string[] | undefined> {
  const { session, result } = comparison
  if (list.resource.parentIfRequired)
    return (await parentsOf(session, list)).flatMap(({ id, deleted }) => (deleted ? [] : id))
  const parent = resourceNamed(session, list.resource.parent?.resource)
  const listedParents = setOf(comparison.listed, parent?.name ?? '')
  const embedded = setOf(comparison.embeddedIn, list.resource.name)
  const unreadable = [...result.skipped, ...result.incomplete].some(({ resource }) => resource === parent?.name)
  if (!parent || unreadable) return undefined
  const held = await heldIds(session, list, parent, Number.POSITIVE_INFINITY)
  return held.filter((id) => listedParents.has(id) && !embedded.has(id))
}

async function compareNested(comparison: Comparison, list: List): Promise<number | undefined> {
  const parents = await parentsToCompare(comparison, list)
  let complete = parents !== undefined
  for (const id of parents ?? []) complete = Boolean(await compareList(comparison, list, id)) && complete
  return complete ? comparison.startedMs : undefined
}

async function findExtras(comparison: Comparison, list: List, beganMs: number): Promise<void> {
  const { session, result } = comparison
  const { sql, connection } = session
  const { resource } = list
  const listed = setOf(comparison.listed, resource.name)
  const held = await heldIds(session, list, resource, beganMs)
  const absent = held.filter((id) => !listed.has(id))
  const states = await loadStates(
    sql,
    connection.id,
    absent.map((id) => ({ resource, id })),
  )
  const ahead = new Set(states.filter((state) => mayBeAhead(state, beganMs, connection.lagMs)).map(({ id }) => id))
  const unlisted = absent.filter((id) => !ahead.has(id))
  for (const [index, id] of unlisted.entries()) {
    const copies = index < MAX_CONFIRMING_READS ? await readWhole(session, list, id) : []
    const reason = !resource.listOnly && !canReadSingly(list) && { reason: UNCONFIRMABLE }
    const extra = { resource: resource.name, id, kind: 'extra' as const, fields: [], ...reason }
    note(comparison, copies.length > 0 ? await compare(comparison, copies) : [extra])
  }
  comparison.held += held.length
  const isGuarded = !resource.parent && !resource.deletedInBulk
  result.massDeletion ||= isGuarded && isImplausible(unlisted.length - list.health.unlisted, held.length)
}

/** One read shows whether the API has a single read for this list, where nothing has shown it yet. */
async function noteIfRepairable({ session, result }: Comparison, list: List): Promise<void> {
  const { name, parent } = list.resource
  const example = result.differences.find(({ resource }) => resource === name)
  if (!example || parent || result.repairable.includes(name)) return
  if (!('single' in list.abilities.worked)) await readWhole(session, list, example.id)
  if (canReadSingly(list)) result.repairable.push(name)
}

/** Reads everything from the API and compares it with the tables. It changes no mirrored row. */
export async function verify(session: Session): Promise<Verification> {
  await requireOwnAccount(session, { askAgain: true })
  const result: Verification = {
    ...{ checked: 0, differences: [], unmendable: [], restless: [], skipped: [], incomplete: [], repairable: [] },
    massDeletion: await deletionsAreHeld(session),
  }
  const startedMs = await databaseNow(session.sql)
  const comparison = {
    session,
    result,
    startedMs,
    listed: new Map(),
    embeddedIn: new Map(),
    reread: new Set<string>(),
    held: 0,
  }
  const lists: List[] = []
  for await (const list of eachList(session)) lists.push(list)
  const turnTo = followLists(session, lists, () => true)
  for (const list of lists) {
    turnTo(list)
    try {
      const beganMs = await (listedUnder(list) ? compareNested : compareList)(comparison, list)
      if (beganMs !== undefined) await findExtras(comparison, list, beganMs)
      await noteIfRepairable(comparison, list)
    } catch (error) {
      if (!isRefusal(error, 'forbidden', 'no_endpoint', 'not_found', 'invalid', 'unexpected')) throw error
      const reason = reasonToSkipList(session, list, error)
      result[reason ? 'skipped' : 'incomplete'].push({ resource: list.resource.name, reason: reason ?? error.message })
    }
  }
  const inBulk = session.connection.resources.filter((each) => each.deletedInBulk).map(({ name }) => name)
  result.massDeletion ||= isImplausible(
    result.differences.filter(({ kind, resource }) => kind === 'extra' && !inBulk.includes(resource)).length,
    comparison.held,
  )
  return result
}
