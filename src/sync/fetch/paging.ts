import type { Page } from '../../sources/source.ts'
import { range } from '../../support/collections.ts'
import type { ReadTime } from '../../upstream/answer.ts'
import { UpstreamError } from '../../upstream/errors.ts'

interface Step {
  page: number
  size: number
  token?: string
}

/**
 * Progress through a list that may move under us. The first lap reads every page. If fewer distinct ids turned up
 * than the list holds, the second reads where rows most likely slipped by, and later laps read it all again.
 */
export interface Walk {
  /** When the first page was asked for. */
  time?: ReadTime
  next: Step
  lap: number
  size: number
  seen: number
  /** How many distinct ids a complete walk has seen, if that is known. */
  expected?: number
  total?: number
  /** By how much the list has shrunk. Those rows may be among the seen. */
  shrinkage: number
  stepsBack: number
  /** Offsets of page boundaries that a row was seen to cross. */
  seams: number[]
  patches: Step[]
  /** Calls and laps since an unseen id last turned up. */
  idleCalls: number
  idleLaps: number
  end?: 'complete' | 'short'
}

/** A page, as far as the walk is concerned. */
interface Sighted extends Omit<Page, 'records'> {
  rows: number
  /** Rows that this walk had not seen before. */
  fresh: number
  /** The walk covers only the head of the list, so the list's total is not its goal. */
  bounded?: boolean
}

const MAX_STEPS_BACK = 25
const MAX_SEAMS = 500
const MAX_LAPS = 30
const IDLE_CALLS_BEFORE_GIVING_UP = 40

export function startWalk(size: number): Walk {
  const counters = { lap: 0, seen: 0, shrinkage: 0, stepsBack: 0, idleCalls: 0, idleLaps: 0 }
  return { next: { page: 1, size }, size, seams: [], patches: [], ...counters }
}

/** The page, of whatever size, that holds the most rows on both sides of an offset. */
function straddle(offset: number, fullSize: number): Step {
  const margin = (size: number): number => Math.min(offset % size, size - (offset % size))
  const size = range(Math.ceil(fullSize / 2), fullSize).reduce((best, s) => (margin(s) >= margin(best) ? s : best))
  return { page: Math.floor(offset / size) + 1, size }
}

function shortBy(walk: Walk): number {
  return (walk.expected ?? 0) - walk.seen
}

function finish(walk: Walk): Walk {
  return { ...walk, end: shortBy(walk) > 0 || walk.stepsBack > MAX_STEPS_BACK ? 'short' : 'complete' }
}

function nextLap(walk: Walk, anySize: boolean): Walk {
  const lap = walk.lap + 1
  const onePage = (walk.expected ?? 0) <= walk.size
  if (lap === 1 && anySize && shortBy(walk) + walk.shrinkage > 0) {
    const patches = walk.seams.map((offset) => straddle(offset, walk.size))
    // New rows arrive at the head, so that is the likeliest place of all.
    return { ...walk, lap, next: { page: 1, size: walk.size }, patches }
  }
  const hopeless = walk.idleLaps >= 2 && (onePage || walk.idleCalls >= IDLE_CALLS_BEFORE_GIVING_UP)
  if (shortBy(walk) <= 0 || hopeless || lap > MAX_LAPS) return finish(walk)
  // Another page size moves the boundaries across which tied rows trade places.
  const size = anySize && !onePage ? walk.size - (((lap - 1) * 7) % Math.ceil(walk.size / 3)) : walk.size
  return { ...walk, lap: Math.max(2, lap), idleLaps: walk.idleLaps + 1, next: { page: 1, size } }
}

function withPageCounted(walk: Walk, page: Sighted): Walk {
  const { next } = walk
  const reached = (next.page - 1) * page.size + page.rows
  const endOfHead = !page.more && walk.lap !== 1 ? reached : walk.expected
  return {
    ...walk,
    time: walk.time ?? page.time,
    size: walk.time ? walk.size : page.size,
    next: { ...next, size: page.size },
    seen: walk.seen + page.fresh,
    total: page.total,
    expected: page.bounded ? endOfHead : page.total,
    shrinkage: walk.shrinkage + Math.max(0, (walk.total ?? 0) - (page.total ?? walk.total ?? 0)),
    idleCalls: page.fresh > 0 ? 0 : walk.idleCalls + 1,
    idleLaps: page.fresh > 0 ? 0 : walk.idleLaps,
  }
}

/** The walk after one more page. `anySize` says that pages can be asked for by number, in any size. */
export function advance(before: Walk, page: Sighted, anySize: boolean): Walk {
  const walk = withPageCounted(before, page)
  const { next } = walk
  if (walk.lap === 0) {
    const shrunkBy = walk.shrinkage - before.shrinkage
    // Rows have moved up, some onto pages that we had passed.
    if (shrunkBy > 0 && next.page > 1 && !next.token && ++walk.stepsBack <= MAX_STEPS_BACK) {
      return { ...walk, next: { ...next, page: Math.max(1, next.page - Math.ceil(shrunkBy / next.size)) } }
    }
    if (page.fresh < page.rows && next.page > 1 && walk.seams.length < MAX_SEAMS) {
      walk.seams = [...new Set([...walk.seams, (next.page - 1) * next.size])]
    }
  } else if (shortBy(walk) + (walk.lap === 1 ? walk.shrinkage : 0) <= 0) return finish(walk)
  if (walk.lap === 1) {
    const [patch, ...patches] = walk.patches
    return patch ? { ...walk, next: patch, patches } : nextLap(walk, anySize)
  }
  const pastTheEnd = page.total !== undefined && (next.page - 1) * next.size > page.total
  if (!page.more || pastTheEnd || (page.rows === 0 && !page.token)) return nextLap(walk, anySize)
  if (page.total === undefined && walk.idleCalls >= 10) {
    throw new UpstreamError('unexpected', 'The API gives the same rows for every page. Check how this list is paged.')
  }
  return { ...walk, next: { page: next.page + 1, size: next.size, token: page.token } }
}

/** The step after this page, if it does not depend on which of the page's rows turn out to be new. */
export function certainNextStep(walk: Walk, page: Omit<Sighted, 'fresh'>): Step | undefined {
  const after = advance(walk, { ...page, fresh: 1 }, false)
  return after.lap === 0 && !after.end ? after.next : undefined
}

export function describeShortfall(walk: Walk): string {
  const found =
    shortBy(walk) > 0 ? `gave ${walk.seen} of its ${walk.expected} records` : 'kept shrinking as it was read'
  return `The list ${found}, even when read again. The next run tries again; \`unitmirror sync --full\` does so now.`
}
