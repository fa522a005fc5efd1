import type { Absence, Copy } from '../observation.ts'
import { adopt, beginVersion, candidateOf } from './adopt.ts'
import { type Case, type Effect, NONE } from './case.ts'
import { isUpToDate, UNSTATED } from './event-memory.ts'
import { lacksKeysOf } from './keys.ts'
import { type Doubt, isOwnRead, mark, type RecordState, settle } from './state.ts'
import { compareSeconds, latestOf } from './times.ts'

/** Long enough for a passing fault to pass. */
export const SECOND_READ_AFTER_MS = 5000
/** Two abridged copies that contradict each other's records must not keep a pull going. */
const QUERY_AGAIN_AFTER_MS = 10 * 60_000

/** Rounded up, so that follow-up reads fall due together and share calls. */
function wholeSecond(ms: number): number {
  return Math.ceil(ms / 1000) * 1000
}

/** When reads will have caught up with the record's last event. */
function lagEndsMs({ state, lagMs }: Case): number {
  return state.events && lagMs > 0 ? wholeSecond(state.events.receivedMs + lagMs) : 0
}

/** Asks for the record's own read, because a read has shown a part of it. */
export function query({ state, nowMs }: Case, copy: Copy, isNewer: boolean): void {
  const tooSoon = copy.pulled && !isNewer && nowMs < (state.queried_ms ?? 0) + QUERY_AGAIN_AFTER_MS
  if (state.marked_ms !== null || tooSoon) return
  state.queried_ms = nowMs
  mark(state, nowMs)
}

function afterEvent({ state: { events }, lagMs }: Case, doubt: Doubt, beganMs: number): Pick<Doubt, 'afterEventMs'> {
  if (!events || doubt.sinceMs > events.receivedMs + Math.max(lagMs, SECOND_READ_AFTER_MS)) return {}
  return { afterEventMs: Math.max(doubt.afterEventMs ?? 0, beganMs - events.receivedMs) }
}

const olderClaim = (updatedMs: number | null): string => `updated ${Math.floor((updatedMs ?? 0) / 1000)}`

/** Whether the record is now as the doubted read said. */
export function bearsOut({ deleted, hash, updated_ms }: RecordState, { claim }: Doubt): boolean {
  return claim === 'gone' ? deleted : claim === hash || claim === olderClaim(updated_ms)
}

/** Whether a read in doubt is the second to say this, and late enough. If it is not, another is planned. */
function isSaidTwice(at: Case, claim: string, beganMs: number): boolean {
  const { state, nowMs } = at
  const doubt = state.doubt?.claim === claim ? state.doubt : { claim, sinceMs: nowMs }
  const earliestMs = doubt.sinceMs + SECOND_READ_AFTER_MS
  // Further events do not prolong a doubt that has lasted a whole lag.
  const lagEnds = Math.min(lagEndsMs(at), wholeSecond(doubt.sinceMs + at.lagMs))
  if (beganMs >= Math.max(earliestMs, lagEnds)) return true
  state.doubt = { ...doubt, ...afterEvent(at, doubt, beganMs) }
  state.failures = 0
  state.pending_since_ms ??= nowMs
  state.marked_ms ??= beganMs
  // A short lag is the usual one, so a long allowance for it is not waited out without a look.
  const looksEarly = nowMs < earliestMs && lagEnds > earliestMs + SECOND_READ_AFTER_MS
  if (state.marked_ms <= beganMs) state.retry_ms = looksEarly ? earliestMs : Math.max(earliestMs, lagEnds)
  return false
}

/** Ends the wait for a read. One that may have trailed the events is followed by another: `soon`, or once it cannot. */
function accept(at: Case, beganMs: number, soon = false): void {
  const { state } = at
  const lagEnds = lagEndsMs(at)
  const sure =
    beganMs >= lagEnds || (state.events && !state.deleted && isUpToDate(state.events, state.hash, state.updated_ms))
  state.recheck_ms = sure ? null : Math.min(lagEnds, soon ? wholeSecond(at.nowMs + SECOND_READ_AFTER_MS) : lagEnds)
  settle(state, beganMs)
}

export function judgeRead(at: Case, copy: Copy): Effect {
  const { state, usualKeys } = at
  const { source, observedMs: beganMs } = copy.stamp
  const read = candidateOf(at, copy)
  const order = compareSeconds(read.updatedMs, state.updated_ms)
  if (!copy.embedded) state.seen_ms = latestOf(state.seen_ms, beganMs)
  if (beganMs < (state.observed_ms ?? 0) && order <= 0) return NONE

  const claim = order < 0 ? olderClaim(read.updatedMs) : read.content.hash
  const trails = beganMs < lagEndsMs(at) && state.events?.outdated.includes(read.content.hash)
  const inDoubt = source !== 'repair' && (order < 0 || trails || state.doubt?.claim === claim)
  // An embedded copy neither raises a doubt nor ends one.
  if (copy.embedded && (inDoubt || state.doubt)) return NONE
  if (inDoubt && !isSaidTwice(at, claim, beganMs)) return NONE

  const abridged =
    copy.cut || (copy.embedded && !isOwnRead(state) && lacksKeysOf(copy.resource, read.content, usualKeys ?? {}))
  const effect = adopt(at, copy, read)
  const latest = state.events?.latest ?? []
  const undidEvent = effect.kind === 'version' && latest.length === 1 && latest[0] !== UNSTATED
  if (!abridged) accept(at, beganMs, undidEvent)
  // A run asks even where nothing shows, since a line beyond the cut can change by itself.
  else if (effect.kind !== 'none' || (!copy.pulled && !copy.embedded)) query(at, copy, order > 0)
  return effect
}

export function judgeAbsence(at: Case, { stamp, corroborated }: Absence): Effect {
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
