import { compareSeconds, latestOf, type Times } from './times.ts'

/** What a record's events have said, which is what a read is checked against while it may still trail them. */
export interface EventMemory extends Times {
  /** When the last one was received, on our clock. */
  receivedMs: number
  /** The hashes of the newest events. There are several where nothing tells them apart. */
  latest: string[]
  /** The hashes of what they replaced. */
  outdated: string[]
}

/** In `latest`, for an event that does not say what the record has become. */
export const UNSTATED = '?'

/** More changes than this within one lag leave the oldest unguarded, until the follow-up read. */
const MAX_HASHES = 20

function unique(hashes: string[]): string[] {
  return [...new Set(hashes)].slice(-MAX_HASHES)
}

/** Above zero if the event is newer than those remembered, below if older, and zero if that cannot be told. */
function rank(event: Times, memory: Times, lapsed: boolean): number {
  const byUpdate = compareSeconds(event.updatedMs, memory.updatedMs)
  const byEvent = compareSeconds(event.vendorMs, memory.vendorMs)
  const untimed = event.vendorMs === null || memory.vendorMs === null
  return byUpdate + byEvent || Number(untimed && lapsed)
}

/** The memory after one more event. `replaced` is the hash of the row, if this event has outdated that. */
export function remember(
  memory: EventMemory | null,
  event: Times & { hash: string; receivedMs: number; replaced: string | null },
  lagMs: number,
): EventMemory {
  const { hash, updatedMs, vendorMs, receivedMs, replaced } = event
  const lapsed = !memory || receivedMs > memory.receivedMs + lagMs
  const order = memory ? rank(event, memory, lapsed) : 1
  const before = memory?.latest ?? []
  const latest = unique(order > 0 ? [hash] : order < 0 ? before : [...before, hash])
  const known = [...(lapsed ? [] : [...memory.outdated, ...before]), hash, ...(replaced === null ? [] : [replaced])]
  return {
    updatedMs: order > 0 ? updatedMs : (memory?.updatedMs ?? null),
    vendorMs: latestOf(vendorMs, memory?.vendorMs),
    receivedMs: Math.max(receivedMs, memory?.receivedMs ?? 0),
    latest,
    outdated: unique(known.filter((each) => each !== UNSTATED && !latest.includes(each))),
  }
}

/** Whether a copy is surely no older than the events: it is what they alone say, or was changed after them. */
export function isUpToDate(memory: EventMemory, hash: string | null, updatedMs: number | null): boolean {
  return (memory.latest.length === 1 && memory.latest[0] === hash) || compareSeconds(updatedMs, memory.vendorMs) > 0
}
