import type { Content } from '../content.ts'
import { type Copy, isTombstone, type Stamp } from '../observation.ts'
import { type Case, type Effect, NONE } from './case.ts'
import { agree, type Filled, filledIn } from './keys.ts'
import { isOwnRead, type RecordState } from './state.ts'
import { latestOf, type Times, updatedHint } from './times.ts'

type Candidate = Filled & Times

/** Keeps the versions of a record in order where they were received out of order. */
const TICK_MS = 0.01

/** What the row would become if this copy were believed. */
export function candidateOf({ state, row }: Case, copy: Copy): Candidate {
  const { vendorMs, observedMs } = copy.stamp
  // An event may be sent again with a fresh body, so its own time is only a lower bound on the vendor's clock.
  const byLastStamp = state.vendor_ms === null ? null : state.vendor_ms + observedMs - (state.observed_ms ?? 0)
  const vendorNowMs = copy.stamp.source === 'event' ? latestOf(vendorMs, byLastStamp) : vendorMs
  const updatedMs = updatedHint(copy.resource, copy.content, vendorNowMs, observedMs)
  return { ...filledIn(copy, copy.embedded ? undefined : row), updatedMs, vendorMs }
}

/** The row may have come from an abridged copy, and this is the same version. Only a read overrules what was filled in. */
function completesRow({ state, row }: Case, { resource, stamp }: Copy, content: Content): boolean {
  if (!row) return false
  if (stamp.source === 'event') return state.unsure_keys !== null && agree(resource, content, row)
  return !isOwnRead(state) && agree(resource, content, row, state.unsure_keys ?? [])
}

/** Makes the state describe this copy, and says what that does to the row. */
export function adopt(at: Case, copy: Copy, { content, unsure, updatedMs }: Candidate): Effect {
  const { state, nowMs } = at
  const { resource, stamp } = copy
  const inEvent = stamp.source === 'event'
  const scope = resource.sharedAcrossScopes && state.hash !== null && !state.deleted ? state.scope : copy.scope
  const deleted = isTombstone(resource, content)
  const moved = state.deleted !== deleted || state.scope !== scope || (!state.parent_id && copy.parentId !== undefined)
  const confirms = !moved && state.hash === content.hash
  const completes = !moved && completesRow(at, copy, content)
  const tied = state.events?.latest ?? []
  // The event that announced the abridged form announced this one.
  if (completes && state.events) {
    state.events = { ...state.events, latest: tied.map((hash) => (hash === state.hash ? content.hash : hash)) }
  }
  const whole = !copy.embedded && unsure.length === 0
  if (whole || !confirms) state.unsure_keys = whole ? null : unsure
  state.origin = inEvent ? 'payload' : 'read'
  state.updated_ms = updatedMs
  state.vendor_ms = stamp.vendorMs
  state.observed_ms = stamp.observedMs
  state.parent_id ??= copy.parentId ?? null
  state.scope = scope
  state.hash = content.hash
  state.deleted = deleted
  if (confirms) return copy.embedded || copy.cut ? NONE : { kind: 'confirmation', content }
  if (completes) return { kind: 'completion', content }
  beginVersion(state, stamp, nowMs)
  return { kind: 'version', content, breaksTie: !inEvent && tied.includes(content.hash) }
}

export function beginVersion(state: RecordState, stamp: Stamp, nowMs: number): void {
  state.since_ms = stamp.vendorMs
  const learntMs = stamp.source === 'event' ? stamp.observedMs : nowMs
  state.valid_from_ms = Math.max(learntMs, (state.valid_from_ms ?? 0) + TICK_MS)
}
