import type { ListQuery, Page } from '../../sources/source.ts'
import { isRefusal } from '../../upstream/errors.ts'
import { type List, pageCount, saveAbilities } from '../lists.ts'
import { type Session, unbroken, yieldIfDue } from '../session.ts'
import { descendsBy, timeOf } from './order.ts'

const DAY_MS = 86_400_000
const PROBE_AGAIN_MS = 7 * DAY_MS

async function ask(
  session: Session,
  { resource, scope }: Pick<List, 'resource' | 'scope'>,
  query: Partial<ListQuery>,
): Promise<Page | 'refused'> {
  try {
    return await session.api.list({ resource, scope, page: 1, size: 1, expand: [], ...query }, session.caller)
  } catch (error) {
    if (isRefusal(error, 'invalid')) return 'refused'
    throw error
  }
}

async function rowsSince(
  session: Session,
  list: Pick<List, 'resource' | 'scope'>,
  filter: string,
  ms: number,
): Promise<number | undefined> {
  const page = await ask(session, list, { since: { filter, time: new Date(ms) } })
  return page === 'refused' ? undefined : page.records.length
}

const farAhead = (): number => Date.now() + 3650 * DAY_MS

/** Of a list known to hold rows: the parameter that empties it for a time in the future, and not for one long past. */
export async function findFilter(session: Session, list: Pick<List, 'resource' | 'scope'>): Promise<string | null> {
  for (const filter of session.api.filters(list.resource)) {
    const empties = (await rowsSince(session, list, filter, farAhead())) === 0
    if (empties && (await rowsSince(session, list, filter, 365 * DAY_MS))) return filter
  }
  return null
}

/** A filter that has worked is dropped here only for being ignored. Whether a refusal lasts is for the runs to see. */
async function checkFilter(session: Session, list: List): Promise<string | null> {
  const { filter } = list.abilities
  return filter && !(await rowsSince(session, list, filter, farAhead())) ? filter : findFilter(session, list)
}

async function sortsByUpdate(session: Session, list: List): Promise<boolean> {
  const field = list.resource.updatedField
  const page = await ask(session, list, { size: session.api.pageSize, sort: { field } })
  if (page === 'refused') return list.abilities.strategy === 'sort'
  if (page.records.length < 2 || !descendsBy(page.records, field)) return false
  if (!descendsBy(page.records, 'created_at') && page.records.every((r) => timeOf(r, 'created_at') !== null))
    return true
  // The default order would look the same. A server that refuses an unknown key, and only that, has understood ours.
  if ((await ask(session, list, { sort: { field: 'unitmirror_probe' } })) !== 'refused') return false
  return list.abilities.strategy === 'sort' || (await ask(session, list, { sort: { field } })) !== 'refused'
}

function isDue(probedAt: Date | null): boolean {
  return probedAt === null || Date.now() - probedAt.getTime() > PROBE_AGAIN_MS
}

/** Chooses the cheapest way to reconcile a list that is shown to work, and looks again each week. */
export async function probe(session: Session, list: List): Promise<void> {
  const { abilities, position, resource } = list
  const severalPages = pageCount(session, list) > 1
  if (!position.total || (resource.short && !severalPages)) return
  if (isDue(abilities.filter_probed_at)) {
    yieldIfDue(session)
    const filter = await unbroken(session, () => checkFilter(session, list))
    await saveAbilities(session.sql, list, {
      filter,
      strategy: filter ? 'filter' : abilities.strategy === 'sort' ? 'sort' : 'rolling',
      filter_probed_at: new Date(),
      // What was refused before may be allowed by now.
      ...(abilities.filter_probed_at &&
        abilities.expansions && { expansions: { ...abilities.expansions, refused: [] } }),
    })
  }
  if (!list.abilities.filter && severalPages && session.api.newestFirst && isDue(abilities.sort_probed_at)) {
    yieldIfDue(session)
    const sorts = await unbroken(session, () => sortsByUpdate(session, list))
    await saveAbilities(session.sql, list, { strategy: sorts ? 'sort' : 'rolling', sort_probed_at: new Date() })
  }
}
