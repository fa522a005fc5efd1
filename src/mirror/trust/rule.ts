// Whom to believe. No single answer is proof, and the API has the last word. docs/guarantees.md lists the cases.
import type { JsonObject } from '../../support/json.ts'
import type { Content } from '../content.ts'
import { type Absence, type Copy, isTombstone, type Observation, type Stamp } from '../observation.ts'
import { isUpToDate, remember, UNSTATED } from './events.ts'
import { agree, type Filled, filledIn, lacksKeysOf } from './keys.ts'
import { isOwnRead, mark, type RecordState, settle } from './state.ts'
import { compareSeconds, latestOf, type Times, updatedHint } from './times.ts'

/** What we hold of a record. `known.ts` loads the optional parts wherever they could matter. */
export interface Known {
  state: RecordState
  row?: Content
  /** A record with the keys that the rows of its list usually have. */
  usualKeys?: JsonObject
}

export interface Clock {
  nowMs: number
  /** How far the vendor's reads may trail its events. */
  lagMs: number
}

/** What an observation means for the row and its history. */
export type Effect =
  | { kind: 'none' }
  /** A new version. With `breaksTie`, the history may hold it already, from an event that seemed to be behind. */
  | { kind: 'version'; content: Content; breaksTie: boolean }
  /** The version that we hold, with keys that it lacked. */
  | { kind: 'completion'; content: Content }
  /** The version that we hold. */
  | { kind: 'confirmation'; content: Content }
  | { kind: 'deletion' }
  /** An event that the row has moved beyond, or had shown before the event was applied. */
  | { kind: 'history'; copy: Copy }

export interface Verdict {
  state: RecordState
  effect: Effect
}

type Case = Known & Clock
type Candidate = Filled & Times

/** Long enough for a passing fault to pass. */
export const SECOND_READ_AFTER_MS = 5000
/** Two abridged copies that contradict each other's records must not keep a pull going. */
const QUERY_AGAIN_AFTER_MS = 10 * 60_000
/** Keeps the versions of a record in order where they were received out of order. */
const TICK_MS = 0.01
const NONE: Effect = { kind: 'none' }

/** When reads will have caught up with the record's last event. Rounded up, so that follow-up reads share calls. */
function lagEndsMs({ state, lagMs }: Case): number {
  return state.events && lagMs > 0 ? Math.ceil((state.events.receivedMs + lagMs) / 1000) * 1000 : 0
}

function readSince({ state }: Case, ms: number): boolean {
  return isOwnRead(state) && (state.observed_ms ?? 0) > ms
}

function candidateOf({ state, row }: Case, copy: Copy): Candidate {
  const { vendorMs, observedMs } = copy.stamp
  // An event may be sent again with a fresh body, so its own time is only a lower bound on the vendor's clock.
  const byLastStamp = state.vendor_ms === null ? null : state.vendor_ms + observedMs - (state.observed_ms ?? 0)
  const vendorNowMs = copy.stamp.source === 'event' ? latestOf(vendorMs, byLastStamp) : vendorMs
  const updatedMs = updatedHint(copy.resource, copy.content, vendorNowMs, observedMs)
  return { ...filledIn(copy, copy.embedded ? undefined : row), updatedMs, vendorMs }
}

/** Makes the state describe this copy, and says what that does to the row. */
function adopt({ state, row, nowMs }: Case, copy: Copy, { content, unsure, updatedMs }: Candidate): Effect {
  const { resource, stamp } = copy
  const inEvent = stamp.source === 'event'
  const scope = resource.sharedAcrossScopes && state.hash !== null && !state.deleted ? state.scope : copy.scope
  const deleted = isTombstone(resource, content)
  const moved = state.deleted !== deleted || state.scope !== scope || (!state.parent_id && copy.parentId !== undefined)
  const confirms = !moved && state.hash === content.hash
  const mayBeAbridged = state.unsure_keys !== null || (!inEvent && !isOwnRead(state))
  const unvouched = inEvent ? [] : (state.unsure_keys ?? [])
  const completes = !moved && mayBeAbridged && row !== undefined && agree(resource, content, row, unvouched)
  const tied = state.events?.latest ?? []
  if (completes && state.events) {
    state.events = { ...state.events, latest: tied.map((hash) => (hash === state.hash ? content.hash : hash)) }
  }
  const whole = !copy.embedded && !copy.cut && (!inEvent || unsure.length === 0)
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

function beginVersion(state: RecordState, stamp: Stamp, nowMs: number): void {
  state.since_ms = stamp.vendorMs
  const learntMs = stamp.source === 'event' ? stamp.observedMs : nowMs
  state.valid_from_ms = Math.max(learntMs, (state.valid_from_ms ?? 0) + TICK_MS)
}

function eventIsNewer({ state, lagMs }: Case, event: Times, receivedMs: number): boolean {
  if (state.hash === null) return true
  const announced = state.events?.latest.includes(state.hash) ?? false
  const rowMs = latestOf(
    state.since_ms ?? state.vendor_ms,
    announced ? state.events?.vendorMs : null,
    state.origin === 'read' && state.vendor_ms !== null ? state.vendor_ms - lagMs : null,
  )
  const order = compareSeconds(event.updatedMs, state.updated_ms) || compareSeconds(event.vendorMs, rowMs)
  if (order !== 0) return order > 0
  // Nothing tells the two apart, so a read will decide. Until then the later arrival shows.
  if (receivedMs < (state.observed_ms ?? 0)) return false
  // Not over a read, though, that may have seen past a record's events: one that has had some, or is too new for a run.
  const wasQuiet = !announced && state.walk_ms !== null && event.vendorMs !== null && rowMs !== null
  return state.origin === 'payload' || wasQuiet
}

function judgeEvent(at: Case, copy: Copy): Effect {
  const { state, nowMs, lagMs } = at
  const receivedMs = copy.stamp.observedMs
  const event = candidateOf(at, copy)
  const repeats = event.content.hash === state.hash && !state.deleted
  if (repeats && copy.embedded) return NONE
  const knownAlready = repeats && (state.valid_from_ms ?? 0) <= receivedMs
  const behind: Effect = copy.embedded || knownAlready || state.hash === null ? NONE : { kind: 'history', copy }
  if (readSince(at, receivedMs + lagMs)) return behind

  const wins = !state.deleted && !repeats && eventIsNewer(at, event, receivedMs)
  // What has changed must be among the keys that it left out.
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
function noteUnstated(at: Case, { vendorMs, observedMs: receivedMs }: Stamp, replaced: string | null): void {
  const { state, nowMs, lagMs } = at
  if (readSince(at, receivedMs + lagMs)) return
  state.events = remember(state.events, { hash: UNSTATED, updatedMs: null, vendorMs, receivedMs, replaced }, lagMs)
  mark(state, nowMs)
}

/** Asks for the record's own read, because a read has shown a part of it. */
function query({ state, nowMs }: Case, copy: Copy, isNewer: boolean): void {
  const tooSoon = copy.pulled && !isNewer && nowMs < (state.queried_ms ?? 0) + QUERY_AGAIN_AFTER_MS
  if (state.marked_ms !== null || tooSoon) return
  state.queried_ms = nowMs
  mark(state, nowMs)
}

/** Whether a read in doubt is the second to say this, and late enough. If it is not, another is planned. */
function isSaidTwice(at: Case, claim: string, beganMs: number): boolean {
  const { state, nowMs } = at
  const doubt = state.doubt?.claim === claim ? state.doubt : { claim, sinceMs: nowMs }
  const [earliestMs, lagEnds] = [doubt.sinceMs + SECOND_READ_AFTER_MS, lagEndsMs(at)]
  if (beganMs >= Math.max(earliestMs, lagEnds)) return true
  state.doubt = doubt
  state.failures = 0
  state.pending_since_ms ??= nowMs
  state.marked_ms ??= beganMs
  // A short lag is the usual one, so a long allowance for it is not waited out without a look.
  const looksEarly = nowMs < earliestMs && lagEnds > earliestMs + SECOND_READ_AFTER_MS
  if (state.marked_ms <= beganMs) state.retry_ms = looksEarly ? earliestMs : Math.max(earliestMs, lagEnds)
  return false
}

/** Ends the wait for a read. One that may have trailed the events is followed by another, once it cannot. */
function accept(at: Case, beganMs: number): void {
  const { state } = at
  const lagEnds = lagEndsMs(at)
  const sure =
    beganMs >= lagEnds || (state.events && !state.deleted && isUpToDate(state.events, state.hash, state.updated_ms))
  state.recheck_ms = sure ? null : lagEnds
  settle(state, beganMs)
}

function judgeRead(at: Case, copy: Copy): Effect {
  const { state, usualKeys } = at
  const { source, observedMs: beganMs } = copy.stamp
  const read = candidateOf(at, copy)
  const order = compareSeconds(read.updatedMs, state.updated_ms)
  if (!copy.embedded) state.seen_ms = latestOf(state.seen_ms, beganMs)
  if (beganMs < (state.observed_ms ?? 0) && order <= 0) return NONE

  const claim = order < 0 ? `updated ${Math.floor((read.updatedMs ?? 0) / 1000)}` : read.content.hash
  const trails = beganMs < lagEndsMs(at) && state.events?.outdated.includes(read.content.hash)
  const inDoubt = source !== 'repair' && (order < 0 || trails || state.doubt?.claim === claim)
  if (copy.embedded ? inDoubt || state.doubt : inDoubt && !isSaidTwice(at, claim, beganMs)) return NONE

  const abridged =
    copy.cut || (copy.embedded && !isOwnRead(state) && lacksKeysOf(copy.resource, read.content, usualKeys ?? {}))
  const effect = adopt(at, copy, read)
  if (!abridged) accept(at, beganMs)
  // A run asks even where nothing shows, since a line beyond the cut can change by itself.
  else if (effect.kind !== 'none' || (!copy.pulled && !copy.embedded)) query(at, copy, order > 0)
  return effect
}

function judgeCopy(at: Case, copy: Copy): Effect {
  const { state, row } = at
  const { resource, stamp } = copy
  const judgeBySource = stamp.source === 'event' ? judgeEvent : judgeRead
  // A vendor may go on embedding a record that it has deleted, so only the record's own read revives it.
  if (copy.embedded && state.deleted) return NONE
  if (!copy.embedded || !row || copy.content.hash === state.hash) return judgeBySource(at, copy)

  const agrees = agree(resource, filledIn(copy, row).content, row)
  if (!copy.cut && !lacksKeysOf(resource, copy.content, row.raw)) {
    // Keys that only an embedded copy has are no news.
    return judgeBySource(at, agrees && isOwnRead(state) ? { ...copy, content: row } : copy)
  }
  if (agrees || resource.parent) return NONE
  if (stamp.source === 'event') noteUnstated(at, stamp, null)
  else query(at, copy, compareSeconds(candidateOf(at, copy).updatedMs, state.updated_ms) > 0)
  return NONE
}

function judgeAbsence(at: Case, { stamp, corroborated }: Absence): Effect {
  const { state, nowMs } = at
  const beganMs = stamp.observedMs
  if (beganMs < (state.observed_ms ?? 0)) return NONE
  const inDoubt = !state.deleted && stamp.source !== 'repair' && (!corroborated || beganMs < lagEndsMs(at))
  if (inDoubt && !isSaidTwice(at, 'gone', beganMs)) return NONE
  if (!state.deleted) beginVersion(state, stamp, nowMs)
  const stamped = {
    origin: 'read',
    unsure_keys: null,
    updated_ms: null,
    vendor_ms: stamp.vendorMs,
    observed_ms: beganMs,
  }
  Object.assign(state, stamped, { deleted: true, misfits: null })
  accept(at, beganMs)
  return { kind: 'deletion' }
}

function effectOf(at: Case, seen: Observation): Effect {
  const { state, nowMs } = at
  if (seen.kind === 'copy') return judgeCopy(at, seen)
  if (seen.kind === 'gone') return judgeAbsence(at, seen)
  if (seen.kind === 'reference') {
    if (state.origin === null && state.marked_ms === null) mark(state, nowMs)
  } else if (seen.stamp.source === 'event') noteUnstated(at, seen.stamp, state.deleted ? null : state.hash)
  else if (state.marked_ms === null) mark(state, nowMs)
  return NONE
}

/** Decides what one observation does to a record. It reads nothing and changes nothing. */
export function judge(known: Known, seen: Observation, clock: Clock): Verdict {
  const state = { ...known.state }
  return { effect: effectOf({ ...known, ...clock, state }, seen), state }
}
