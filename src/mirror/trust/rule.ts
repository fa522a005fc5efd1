// Whom to believe. No single answer is proof, and the API has the last word. docs/guarantees.md lists the cases.
import type { Copy, Observation } from '../observation.ts'
import { candidateOf } from './adopt.ts'
import { type Case, type Clock, type Effect, type Known, NONE } from './case.ts'
import { judgeEvent, noteUnstated } from './judge-event.ts'
import { judgeAbsence, judgeRead, query } from './judge-read.ts'
import { agree, filledIn, lacksKeysOf } from './keys.ts'
import { isOwnRead, mark, type RecordState } from './state.ts'
import { compareSeconds } from './times.ts'

export interface Verdict {
  state: RecordState
  effect: Effect
}

/** An embedded copy goes on to be judged like any other only if it has every key that the row has. */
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
