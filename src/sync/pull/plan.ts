import { clamp } from '../../support/collections.ts'

/** A way to read pending records. */
export type Method =
  /** The pages where the mirror's own order puts the records. */
  | { name: 'located'; pages: number[] }
  /** The list's time filter, from the oldest of the events. */
  | { name: 'changed'; page: number; sinceMs: number }
  | { name: 'whole'; page: number; token?: string }
  | { name: 'ids' }
  | { name: 'single' }

/** The reading of everything that was pending at one moment. */
export interface Batch {
  cutoffMs: number
  /** The method in use, with the calls that it has made and how many records were pending when it began. */
  attempt?: { method: Method; calls: number; pendingBefore: number }
  /** Methods that did not pay, which this batch will not try again. */
  ruledOut: Method['name'][]
}

/** What a list's pulls carry from one job to the next. */
export interface PullProgress {
  /** How many records had been pulled lately, as of a time. The figure halves each minute. */
  lately?: { records: number; atMs: number }
  batch?: Batch
  /** When its last read failed. Such a list goes after the others, so that it cannot hold them up. */
  failedMs?: number
}

/** What is pending in one list, and what the API offers for reading it. */
interface Choices {
  count: number
  /** What reading one record is worth, in calls. */
  callsPerRecord: number
  pageSize: number
  pageCount: number
  idsPerCall?: number
  /** The pages that hold the records, and about how many records those pages miss. */
  located?: { pages: number[]; elsewhere: number }
  /** Where the list has a time filter: the time from which it would give them all. */
  changedSinceMs?: number
}

export function pulledLately({ lately }: PullProgress, nowMs: number): number {
  return lately ? lately.records * 0.5 ** ((nowMs - lately.atMs) / 60_000) : 0
}

/**
 * When a batch should start. A lone event is read at once. The busier the list, the longer we wait for a lull, since
 * the payloads already show and every record that joins the batch makes its pages cheaper.
 */
export function batchStartsAt(
  pending: { ready: number; firstMs: number | null; lastMs: number | null; now: number },
  progress: PullProgress,
): number {
  if (progress.batch) return 0
  const busy = pending.ready + pulledLately(progress, pending.now)
  const lull = (pending.lastMs ?? 0) + clamp(busy * 25, 100, 5000)
  const atLatest = (pending.firstMs ?? 0) + clamp(busy * 1000, 2000, 300_000)
  return Math.min(lull, atLatest)
}

/** The method that should cost the fewest calls. Of two that cost the same, the earlier here is taken. */
export function cheapestMethod(choices: Choices, ruledOut: Method['name'][]): Method {
  const { count, callsPerRecord, idsPerCall, located, changedSinceMs: sinceMs } = choices
  const fewestPages = Math.ceil(count / choices.pageSize)
  const costs: [number, Method][] = []
  if (idsPerCall) costs.push([Math.ceil(count / idsPerCall), { name: 'ids' }])
  costs.push([count * callsPerRecord, { name: 'single' }])
  if (located?.pages.length) {
    costs.push([located.pages.length + located.elsewhere * callsPerRecord, { name: 'located', pages: located.pages }])
  }
  if (sinceMs !== undefined) costs.push([fewestPages * 1.5 + 1, { name: 'changed', page: 1, sinceMs }])
  costs.push([Math.max(choices.pageCount, fewestPages) + 0.5, { name: 'whole', page: 1 }])
  const open = costs.filter(([, { name }]) => name === 'single' || !ruledOut.includes(name))
  return open.reduce((best, option) => (option[0] < best[0] ? option : best))[1]
}

/** What remains of a method after one page, or nothing where going on would cost more than it could save. */
export function methodAfter(
  method: Method,
  page: { more: boolean; total?: number; size: number; token?: string },
  worthCalls: number,
): Method | undefined {
  if (method.name === 'located') {
    const pages = method.pages.slice(1)
    return pages.length > 0 && pages.length <= worthCalls ? { ...method, pages } : undefined
  }
  if (method.name !== 'changed' && method.name !== 'whole') return undefined
  const pagesLeft = page.total === undefined ? 1 : Math.ceil(page.total / page.size) - method.page
  if (!page.more || pagesLeft > worthCalls) return undefined
  const next = { ...method, page: method.page + 1 }
  return next.name === 'whole' ? { ...next, token: page.token } : next
}

/** The batch once a method has ended. The method may be chosen again only if it read more records than it made calls. */
export function endAttempt({ attempt, ...batch }: Batch, stillPending: number): Batch {
  if (!attempt || attempt.pendingBefore - stillPending > attempt.calls) return batch
  return { ...batch, ruledOut: [...batch.ruledOut, attempt.method.name] }
}
