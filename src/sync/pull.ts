import { abandon, type PendingGroup, pendingGroups, pendingIds, postpone } from '../mirror/pending.ts'
import { describeError } from '../support/errors.ts'
import { isRefusal } from '../upstream/errors.ts'
import { deletionsAreHeld } from './deletions.ts'
import { type List, openList, saveList } from './lists.ts'
import { readNested } from './nested.ts'
import { chooseWay, heatAt, type Round, roundStartsAt, type Way, wayAfter, worthOf } from './pull-plan.ts'
import { canReadSingly, readOne, readPage } from './read.ts'
import { reasonToSkip } from './reconcile.ts'
import { type Session, yieldIfDue } from './session.ts'

const MAX_IDS_PER_PLAN = 20_000
const MAX_SINGLES_AFTER_FAILURE = 20

export function pullLease(connectionId: string): string {
  return `pull ${connectionId}`
}

async function readSingly(session: Session, list: List, round: Round, id: string): Promise<Way | undefined> {
  if (!canReadSingly(list)) await abandon(session.sql, list.key, round.cutoffMs)
  else {
    try {
      // While a sweep suspects that the credentials are another account's, their "not found" proves nothing.
      const keepIfGone = await deletionsAreHeld(session)
      const result = await readOne(session, list, id, { keepIfGone })
      if (result === 'unreadable') return undefined
      if (result === 'gone' && keepIfGone) await abandon(session.sql, list.key, round.cutoffMs, [id])
    } catch (error) {
      if (!isRefusal(error, 'transient', 'invalid', 'unexpected')) throw error
      await postpone(session.sql, list.key, [id])
      if (error.kind === 'transient') throw error
      session.log.warn({ resource: list.resource.name, id }, describeError(error))
    }
  }
  return { name: 'single' }
}

async function readByPage(
  session: Session,
  list: List,
  way: Way,
  pending: { ids: string[]; count: number },
): Promise<Way | undefined> {
  const { filter } = list.state
  const request =
    way.name === 'located'
      ? { page: way.pages[0] }
      : way.name === 'changed' && filter
        ? { page: way.page, since: { filter, time: new Date(way.sinceMs) } }
        : way.name === 'whole'
          ? { page: way.page, token: way.token }
          : { ids: pending.ids.slice(0, session.api.idsPerCall) }
  const { page, changes } = await readPage(session, list, request)
  const settled = changes.filter((c) => c.resource === list.resource && c.wasPending && c.state.marked_ms === null)
  return wayAfter(way, page, worthOf(list, pending.count - settled.length))
}

/** One call of a round. Returns the round as it then stands, or nothing once it is over. */
async function step(session: Session, list: List, round: Round): Promise<Round | undefined> {
  const pending = await pendingIds(session.sql, list.key, round.cutoffMs, round.way ? 1 : MAX_IDS_PER_PLAN)
  const [id] = pending.ids
  if (id === undefined) return undefined
  if (!round.way) {
    const paid = round.pendingBefore - pending.count > round.calls || round.calls === 0
    const spent = paid ? round.spent.slice(0, -1) : round.spent
    const way = await chooseWay(session, list, pending, spent)
    // The way under trial is listed last; it is struck off again if it settles more records than it costs calls.
    round = { ...round, way, calls: 0, pendingBefore: pending.count, spent: [...spent, way.name] }
  }
  const way = round.way as Way
  if (way.name === 'single') {
    const next = await readSingly(session, list, round, id)
    return { ...round, way: next, calls: 0 }
  }
  try {
    return { ...round, way: await readByPage(session, list, way, pending), calls: round.calls + 1 }
  } catch (error) {
    if (!isRefusal(error, 'invalid', 'unexpected', 'no_endpoint')) throw error
    return { ...round, way: undefined, calls: Number.MAX_SAFE_INTEGER }
  }
}

async function pullOnce(session: Session, list: List, group: PendingGroup): Promise<void> {
  const { pull } = list.state
  const heat = heatAt(pull, group.now) + (pull?.round ? 0 : group.ready)
  const round = pull?.round ?? { cutoffMs: group.now, calls: 0, pendingBefore: 0, spent: [] }
  try {
    await saveList(session.sql, list, { pull: { heat, heatMs: group.now, round: await step(session, list, round) } })
  } catch (error) {
    const skipped = reasonToSkip(session, list, error)
    if (isRefusal(error, 'transient')) {
      // One page may be broken, so a few records are tried singly. In an outage, many would be too costly.
      const singly =
        group.ready <= MAX_SINGLES_AFTER_FAILURE ? { ...round, way: { name: 'single' as const } } : undefined
      await saveList(session.sql, list, { pull: { heat, heatMs: group.now, round: singly, failedMs: group.now } })
    }
    if (!skipped) throw error
    // The payloads stand. Once access is granted, the list is reconciled from its cursor.
    await abandon(session.sql, list.key, group.now)
    await saveList(session.sql, list, { skipped, pull: { heat, heatMs: group.now } })
  }
}

export async function pullNested(session: Session): Promise<boolean> {
  const { sql, connection } = session
  const [next] = await sql<{ resource: string; scope: string; parent_id: string }[]>`
    select resource, scope, parent_id from unitmirror.nested_lists
    where connection_id = ${connection.id} and due_ms is not null and urgent order by due_ms desc limit 1`
  const resource = connection.resources.find(({ name }) => name === next?.resource)
  if (!next || !resource) return false
  try {
    await readNested(session, await openList(session, resource, next.scope), next.parent_id)
  } catch (error) {
    if (!isRefusal(error, 'transient', 'forbidden', 'no_endpoint', 'invalid', 'unexpected')) throw error
    // It stays due, so the next run reads it or reports why it cannot.
    await sql`update unitmirror.nested_lists set urgent = false
      where connection_id = ${connection.id} and resource = ${next.resource} and parent_id = ${next.parent_id}`
  }
  return true
}

/**
 * Reads pending records, a call for each list in turn, until none is ready. Returns the milliseconds until one will be.
 * With `atOnce` it does not wait for a burst of events to end.
 */
export async function pull(session: Session, atOnce: boolean): Promise<number | undefined> {
  const lastServed = new Map<string, number>()
  for (let turn = 1; ; turn += 1) {
    yieldIfDue(session)
    const ready: { list: List; group: PendingGroup; served: number }[] = []
    const waits: number[] = []
    for (const group of await pendingGroups(session.sql, session.connection.id)) {
      const resource = session.connection.resources.find(({ name }) => name === group.resource)
      if (!resource) continue
      if (group.nextRetryMs !== null) waits.push(group.nextRetryMs - group.now)
      if (group.ready === 0) continue
      const list = await openList(session, resource, group.scope)
      const waitMs = atOnce ? 0 : roundStartsAt(group, list.state.pull) - group.now
      if (waitMs > 0) waits.push(waitMs)
      else
        ready.push({
          list,
          group,
          served: list.state.pull?.failedMs ?? lastServed.get(`${group.resource} ${group.scope}`) ?? 0,
        })
    }
    // A read with many expansions goes first, since it may settle the others.
    const expansions = ({ list }: (typeof ready)[number]): number => list.resource.expand?.length ?? 0
    const [next] = ready.sort((a, b) => a.served - b.served || expansions(b) - expansions(a))
    if (next) {
      lastServed.set(`${next.group.resource} ${next.group.scope}`, turn)
      await pullOnce(session, next.list, next.group)
    }
    if (!(await pullNested(session)) && !next) return waits.length > 0 ? Math.min(...waits) : undefined
  }
}
