import type { PendingGroup } from '../mirror/pending.ts'
import { clamp } from '../support/collections.ts'
import { type List, pageCount, pageSize } from './lists.ts'
import { locate } from './locate.ts'
import { canReadSingly } from './read.ts'
import { OVERLAP_MS } from './reconcile-list.ts'
import type { Session } from './session.ts'

export type Way =
  /** The pages where the mirror's own order puts the records. */
  | { name: 'located'; pages: number[] }
  /** The list's time filter, from the oldest of the events. */
  | { name: 'changed'; page: number; sinceMs: number }
  | { name: 'whole'; page: number; token?: string }
  | { name: 'ids' }
  | { name: 'single' }

/** The reading of everything that was pending at one moment. */
export interface Round {
  cutoffMs: number
  way?: Way
  /** The present way's calls, and how many records were pending when it began. */
  calls: number
  pendingBefore: number
  /** Ways that did not pay, which this round will not try again. */
  spent: Way['name'][]
}

export interface PullState {
  /** How many records were pulled lately, fading by half each minute. */
  heat: number
  heatMs: number
  round?: Round
  /** When its last read failed. Such a list goes after the others, so that it cannot hold them up. */
  failedMs?: number
}

/** With no single read, a record is still not worth more calls than this; the next sweep will see to it. */
const MAX_CALLS_PER_RECORD = 10

export function heatAt(state: PullState | null, now: number): number {
  return state ? state.heat * 0.5 ** ((now - state.heatMs) / 60_000) : 0
}

/**
 * When a round should start. A lone event is read at once. The busier the list, the longer we wait for a lull, since
 * the payloads already show and every record that joins the round makes its pages cheaper.
 */
export function roundStartsAt(group: PendingGroup, state: PullState | null): number {
  if (state?.round) return 0
  const busy = group.ready + heatAt(state, group.now)
  const lull = (group.lastMs ?? 0) + clamp(busy * 25, 100, 5000)
  const atLatest = (group.firstMs ?? 0) + clamp(busy * 1000, 2000, 300_000)
  return Math.min(lull, atLatest)
}

/** The way to read these records that should cost the fewest calls. */
export async function chooseWay(
  session: Session,
  list: List,
  pending: { ids: string[]; count: number; vendorMs: number | null },
  spent: Way['name'][],
): Promise<Way> {
  const { api } = session
  const { count } = pending
  const singleCost = canReadSingly(list) ? 1 : MAX_CALLS_PER_RECORD
  const options: [number, Way][] = [[count * singleCost, { name: 'single' }]]
  if (list.resource.parent || (count <= 2 && canReadSingly(list) && !api.idsPerCall)) return { name: 'single' }
  if (api.idsPerCall) options.unshift([Math.ceil(count / api.idsPerCall), { name: 'ids' }])
  if (api.newestFirst && !spent.includes('located')) {
    const { pages, elsewhere } = await locate(session, list, pending.ids, 1.01 / singleCost)
    const cost = ((pages.length + elsewhere * singleCost) * count) / pending.ids.length
    if (pages.length > 0) options.push([cost, { name: 'located', pages }])
  }
  const fewestPages = Math.ceil(count / pageSize(session, list))
  if (list.state.filter && pending.vendorMs !== null) {
    options.push([fewestPages * 1.5 + 1, { name: 'changed', page: 1, sinceMs: pending.vendorMs - OVERLAP_MS }])
  }
  options.push([Math.max(pageCount(session, list), fewestPages) + 0.5, { name: 'whole', page: 1 }])
  const open = options.filter(([, way]) => !spent.includes(way.name))
  return open.reduce((best, option) => (option[0] < best[0] ? option : best))[1]
}

/** What remains of a way after one page, or nothing where going on would cost more than it could save. */
export function wayAfter(
  way: Way,
  page: { more: boolean; total?: number; size: number; token?: string },
  worthCalls: number,
): Way | undefined {
  if (way.name === 'located') {
    const pages = way.pages.slice(1)
    return pages.length > 0 && pages.length <= worthCalls ? { ...way, pages } : undefined
  }
  if (way.name !== 'changed' && way.name !== 'whole') return undefined
  const pagesLeft = page.total === undefined ? 1 : Math.ceil(page.total / page.size) - way.page
  if (!page.more || pagesLeft > worthCalls) return undefined
  return way.name === 'whole' ? { ...way, page: way.page + 1, token: page.token } : { ...way, page: way.page + 1 }
}

export function worthOf(list: List, pendingCount: number): number {
  return pendingCount * (canReadSingly(list) ? 1 : MAX_CALLS_PER_RECORD)
}
