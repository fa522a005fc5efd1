import type { recordStates } from '../db/schema.ts'
import { type Copy, isTombstone, type Observation } from './observation.ts'
import { type Stamp, supersedes } from './version.ts'

export type RecordState = Omit<typeof recordStates.$inferSelect, 'connection_id'>

export type Verdict = 'changed' | 'confirmed' | 'deleted' | 'none'

export function blankState({ resource, id, scope, parentId }: Observation): RecordState {
  return {
    resource: resource.name,
    id,
    scope,
    parent_id: parentId ?? null,
    hash: null,
    deleted: false,
    origin: null,
    updated_ms: null,
    vendor_ms: null,
    observed_ms: null,
    seen_ms: null,
    walk_ms: null,
    misfits: null,
    pending_since_ms: null,
    marked_ms: null,
    retry_ms: null,
    failures: 0,
  }
}

function mark(state: RecordState, now: number): void {
  state.pending_since_ms ??= now
  state.marked_ms = now
  state.retry_ms = null
}

/** Only a read that began after the mark clears it: an earlier one may have missed the change. */
function settle(state: RecordState, beganMs: number): void {
  if (state.marked_ms !== null && state.marked_ms <= beganMs) state.marked_ms = null
  state.pending_since_ms = state.marked_ms
  state.retry_ms = null
  state.failures = 0
}

function restamp(state: RecordState, stamp: Stamp): void {
  state.origin = stamp.origin
  state.updated_ms = stamp.updatedMs
  state.vendor_ms = stamp.vendorMs
  state.observed_ms = stamp.observedMs
}

function readSince(state: RecordState, { observedMs }: Stamp): boolean {
  return state.origin === 'read' && (state.observed_ms ?? 0) > observedMs
}

function wins(state: RecordState, copy: Copy): boolean {
  const { stamp } = copy
  const notOvertaken = stamp.observedMs >= (state.observed_ms ?? 0)
  // A vendor may go on embedding a record that it has deleted, so only the record's own read revives it.
  if (state.deleted) return stamp.origin === 'read' && (!copy.embedded || Boolean(copy.resource.parent)) && notOvertaken
  if (state.origin === null) return true
  if (state.origin === 'partial') return !copy.partial || notOvertaken
  if (copy.partial) return false
  if (copy.forced) return notOvertaken
  const { origin, updated_ms: updatedMs, vendor_ms: vendorMs } = state
  return supersedes(stamp, { origin, updatedMs, vendorMs, observedMs: state.observed_ms ?? 0 })
}

function needsRead(state: RecordState, copy: Copy, won: boolean): boolean {
  const { stamp, embedded } = copy
  if (copy.partial && embedded) return state.origin === null
  if (copy.partial && stamp.origin === 'read')
    return state.pending_since_ms === null && !(copy.inPassing && state.origin === 'read')
  if (stamp.origin === 'read') return false
  if (!embedded) return won || !readSince(state, stamp)
  if (state.deleted || state.hash === copy.content.hash || copy.resource.parent) return false
  const older = stamp.updatedMs !== null && stamp.updatedMs < (state.updated_ms ?? 0)
  return won || !(older || readSince(state, stamp))
}

function decideCopy(state: RecordState, copy: Copy, now: number): Verdict {
  const { stamp, content } = copy
  const won = wins(state, copy)
  if (needsRead(state, copy, won)) mark(state, now)
  if (stamp.origin === 'read') {
    if (!copy.embedded) state.seen_ms = Math.max(state.seen_ms ?? 0, stamp.observedMs)
    if (!copy.partial && !(copy.embedded && state.deleted)) settle(state, stamp.observedMs)
  }
  if (!won) return 'none'
  const scope = copy.resource.sharedAcrossScopes && state.hash !== null && !state.deleted ? state.scope : copy.scope
  const deleted = isTombstone(copy)
  const placed = state.scope !== scope || (state.parent_id === null && copy.parentId !== undefined)
  const changed = state.deleted !== deleted || state.hash !== content.hash || placed
  restamp(state, stamp)
  if (copy.partial) state.origin = 'partial'
  state.parent_id ??= copy.parentId ?? null
  state.scope = scope
  state.hash = content.hash
  state.deleted = deleted
  return changed ? 'changed' : deleted ? 'none' : 'confirmed'
}

/** Moves a record's state on by one observation, and says what that means for its row. */
export function decide(state: RecordState, observation: Observation, now: number): Verdict {
  const { stamp } = observation
  switch (observation.kind) {
    case 'copy':
      return decideCopy(state, observation, now)
    case 'prompt':
      if (!readSince(state, stamp)) mark(state, now)
      return 'none'
    case 'reference':
      if (state.origin === null && state.marked_ms === null) mark(state, now)
      return 'none'
    case 'gone': {
      settle(state, stamp.observedMs)
      if ((state.observed_ms ?? 0) > stamp.observedMs) return 'none'
      const verdict = state.deleted ? 'none' : 'deleted'
      restamp(state, stamp)
      state.deleted = true
      state.misfits = null
      return verdict
    }
  }
}
