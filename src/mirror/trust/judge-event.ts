import type { Copy, Stamp } from '../observation.ts'
import { adopt, candidateOf } from './adopt.ts'
import { type Case, type Effect, NONE } from './case.ts'
import { isUpToDate, remember, UNSTATED } from './event-memory.ts'
import { isOwnRead, mark } from './state.ts'
import { compareSeconds, latestOf, type Times } from './times.ts'

function readSince({ state }: Case, ms: number): boolean {
  return isOwnRead(state) && (state.observed_ms ?? 0) > ms
}

function eventIsNewer({ state, lagMs }: Case, event: Times, receivedMs: number): boolean {
  if (state.hash === null) return true
  const announced = state.events?.latest.includes(state.hash) ?? false
  // The row is known to be as new as its first showing, its latest event, and its last read less the lag.
  const rowMs = latestOf(
    state.since_ms ?? state.vendor_ms,
    announced ? state.events?.vendorMs : null,
    state.origin === 'read' && state.vendor_ms !== null ? state.vendor_ms - lagMs : null,
  )
  const order = compareSeconds(event.updatedMs, state.updated_ms) || compareSeconds(event.vendorMs, rowMs)
  if (order !== 0) return order > 0
  // Nothing tells the two apart, so a read will decide. Until then the later arrival shows.
  if (receivedMs < (state.observed_ms ?? 0)) return false
  // A read may have seen past this event if the record is busy: it has had events, or is too new for a run to know it.
  const wasQuiet = !announced && state.walk_ms !== null && event.vendorMs !== null && rowMs !== null
  return state.origin === 'payload' || wasQuiet
}

export function judgeEvent(at: Case, copy: Copy): Effect {
  const { state, nowMs, lagMs } = at
  const receivedMs = copy.stamp.observedMs
  const event = candidateOf(at, copy)
  const repeats = event.content.hash === state.hash && !state.deleted
  if (repeats && copy.embedded) return NONE
  const knownAlready = repeats && (state.valid_from_ms ?? 0) <= receivedMs
  const behind: Effect = copy.embedded || knownAlready || state.hash === null ? NONE : { kind: 'history', copy }
  if (readSince(at, receivedMs + lagMs)) return behind

  const wins = !state.deleted && !repeats && eventIsNewer(at, event, receivedMs)
  // An abridged event that shows no change may have changed what it leaves out.
  const hash = repeats && event.unsure.length > 0 ? UNSTATED : event.content.hash
  const { updatedMs, vendorMs } = event
  state.events = remember(
    state.events,
    { hash, updatedMs, vendorMs, receivedMs, replaced: wins ? state.hash : null },
    lagMs,
  )
  const answered = !wins && readSince(at, receivedMs) && isUpToDate(state.events, state.hash, state.updated_ms)
  // The lines in an event's record are read along with that record.
  if (!answered && !(copy.embedded && copy.resource.parent)) mark(state, nowMs)
  return wins ? adopt(at, copy, event) : behind
}

/** An event has said that the record changed, but not to what. `replaced` is what it can no longer be. */
export function noteUnstated(at: Case, { vendorMs, observedMs: receivedMs }: Stamp, replaced: string | null): void {
  const { state, nowMs, lagMs } = at
  if (readSince(at, receivedMs + lagMs)) return
  state.events = remember(state.events, { hash: UNSTATED, updatedMs: null, vendorMs, receivedMs, replaced }, lagMs)
  mark(state, nowMs)
}
