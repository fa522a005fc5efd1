export interface Limit {
  calls: number
  windowMs: number
}

/** A pull reads what an event announced. Everything else is background work. */
export type Priority = 'pull' | 'background'

/** Calls granted close together, dated by the last of them. */
type Bucket = { first: number; last: number } & Record<Priority, number>

export interface Ledger {
  limits?: Limit[]
  windows?: Record<number, Bucket[]>
  waitingUntil?: Partial<Record<Priority, number>>
  blockedUntil?: number
}

const UNITS: Record<string, number> = { s: 1000, sec: 1000, min: 60_000, h: 3_600_000, hour: 3_600_000 }
/** Always counted, limited or not, so that `status` can show it. */
const MINUTE: Limit = { calls: Number.MAX_SAFE_INTEGER, windowMs: 60_000 }
const BUCKETS_PER_WINDOW = 30
/** Kept free of background work, so that an event's read finds room at once. */
const PULL_RESERVE = 0.1
/** Left to background work when both kinds are waiting. */
const BACKGROUND_FLOOR = 0.2

/** Reads limits written like `8/s,50/min`. */
export function parseLimits(text: string): Limit[] | undefined {
  const limits = text.split(',').map((part) => {
    const [, calls, unit = ''] = /^\s*(\d+)\s*\/\s*([a-z]+)\s*$/.exec(part.toLowerCase()) ?? []
    return { calls: Number(calls), windowMs: UNITS[unit] ?? 0 }
  })
  const distinct = new Set(limits.map((limit) => limit.windowMs)).size === limits.length
  return distinct && limits.every((limit) => limit.calls > 0 && limit.windowMs > 0) ? limits : undefined
}

/** Requests reach the vendor a little after their grant, so a window is held slightly longer than it is. */
function heldMs(limit: Limit): number {
  return limit.windowMs * 1.015 + 100
}

function liveBuckets(ledger: Ledger, limit: Limit, now: number): Bucket[] {
  return (ledger.windows?.[limit.windowMs] ?? []).filter((bucket) => bucket.last + heldMs(limit) > now)
}

export function describeLedger(ledger: Ledger, now: number): { limits: string[]; calls_last_minute: number } {
  const unitOf = (windowMs: number): string | undefined => Object.keys(UNITS).find((unit) => UNITS[unit] === windowMs)
  const lastMinute = liveBuckets(ledger, MINUTE, now)
  return {
    limits: (ledger.limits ?? []).map(({ calls, windowMs }) => `${calls}/${unitOf(windowMs)}`),
    calls_last_minute: lastMinute.reduce((sum, bucket) => sum + bucket.pull + bucket.background, 0),
  }
}

function shareOf(limit: Limit, priority: Priority, contested: boolean): number {
  const floor = Math.ceil(limit.calls * BACKGROUND_FLOOR)
  if (priority === 'pull') return contested ? Math.max(1, limit.calls - floor) : limit.calls
  return contested ? floor : Math.max(1, limit.calls - Math.ceil(limit.calls * PULL_RESERVE))
}

function roomAt(buckets: Bucket[], limit: Limit, priority: Priority, share: number): number {
  let total = 0
  let own = 0
  for (const bucket of buckets.toReversed()) {
    total += bucket.pull + bucket.background
    own += bucket[priority]
    if (total >= limit.calls || own >= share) return bucket.last + heldMs(limit)
  }
  return 0
}

/** Books one call in sliding windows and returns 0, or returns the milliseconds until it is worth asking again. */
export function book(ledger: Ledger, limits: Limit[], priority: Priority, now: number): number {
  const contested = (ledger.waitingUntil?.[priority === 'pull' ? 'background' : 'pull'] ?? 0) > now
  const counted = limits.some((limit) => limit.windowMs === MINUTE.windowMs) ? limits : [...limits, MINUTE]
  ledger.limits = limits
  const windows = counted.map((limit) => ({ limit, buckets: liveBuckets(ledger, limit, now) }))
  const readyAt = Math.max(
    ledger.blockedUntil ?? 0,
    ...windows.map(({ limit, buckets }) => roomAt(buckets, limit, priority, shareOf(limit, priority, contested))),
  )
  // A pull that was just served probably has another behind it.
  const active = readyAt > now || priority === 'pull'
  ledger.waitingUntil = { ...ledger.waitingUntil, [priority]: active ? Math.max(readyAt, now) + 1000 : 0 }
  if (readyAt > now) return readyAt - now
  for (const { limit, buckets } of windows) {
    let bucket = buckets.at(-1)
    if (!bucket || now - bucket.first > limit.windowMs / BUCKETS_PER_WINDOW) {
      bucket = { first: now, last: now, pull: 0, background: 0 }
      buckets.push(bucket)
    }
    bucket.last = now
    bucket[priority] += 1
    ledger.windows = { ...ledger.windows, [limit.windowMs]: buckets }
  }
  return 0
}

export function msPerCall(limits: Limit[]): number {
  return Math.max(...limits.map((limit) => heldMs(limit) / shareOf(limit, 'background', false)))
}

const MAX_REHEARSED_CALLS = 500

/** How long so many calls will take from `now`, if each needs `workMs` and nobody else spends the budget. */
export function msForCalls(ledger: Ledger, now: number, calls: number, workMs: number): number {
  const rehearsal = structuredClone(ledger)
  const limits = ledger.limits ?? []
  const rehearsed = Math.min(calls, MAX_REHEARSED_CALLS)
  let time = now
  for (let granted = 0; granted < rehearsed; ) {
    const waitMs = book(rehearsal, limits, 'background', time)
    time += Math.ceil(waitMs) || workMs
    if (waitMs === 0) granted += 1
  }
  return time - now + (calls - rehearsed) * Math.max(workMs, msPerCall(limits))
}
