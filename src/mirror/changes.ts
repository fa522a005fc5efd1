import type { Resource } from '../sources/resource.ts'
import type { Content } from './content.ts'
import { type Copy, isOwnAnswer, type Observation } from './observation.ts'
import { keyOf } from './states.ts'
import { type Mark, marksOf } from './tally.ts'
import type { Clock, Known } from './trust/case.ts'
import { judge, type Verdict } from './trust/rule.ts'
import type { RecordState } from './trust/state.ts'

/** A version, with the state that it left the record in. */
interface NewVersion {
  content: Content
  state: RecordState
}

/** What one write does to one record. */
export interface Change {
  resource: Resource
  before: RecordState
  state: RecordState
  /** Oldest first. Several events for one record can share a write. */
  versions: NewVersion[]
  /** The row's version, with keys that it lacked. */
  completion?: Content
  /** A read that says what we already hold. */
  confirmation?: Content
  /** A read was believed but for the columns that it left out, which the row has kept. */
  keptColumns: boolean
  /** Something was believed, and by it the record is deleted. */
  endsDeleted: boolean
  /** For the history: events that are behind the row, and whether a read chose among the events of one second. */
  lateEvents: Copy[]
  brokeTie: boolean
  /** The row had been altered or removed behind our back, and was put right. */
  mended: boolean
  /** Postgres would not take the row, so nothing of this was stored but the reason. */
  refused: boolean
  /** For the tallies. */
  marks: Mark[]
}

export function noChange(resource: Resource, before: RecordState, state: RecordState): Change {
  const flags = { keptColumns: false, endsDeleted: false, brokeTie: false, mended: false, refused: false }
  return { resource, before, state, versions: [], lateEvents: [], marks: [], ...flags }
}

function include(change: Change, known: Known, seen: Observation, { state, effect }: Verdict): void {
  change.state = known.state = state
  if (effect.kind === 'history') change.lateEvents.push(effect.copy)
  if (effect.kind === 'none' || effect.kind === 'history') return
  state.refused = null
  change.endsDeleted = state.deleted
  if (effect.kind === 'deletion') return
  const { content } = effect
  const last = change.versions.at(-1)
  known.row = content
  if (seen.kind === 'copy' && isOwnAnswer(seen)) change.keptColumns = content.hash !== seen.content.hash
  if (effect.kind === 'version') {
    change.versions.push({ content, state })
    change.brokeTie = effect.breaksTie
  } else if (last) last.content = content
  else change[effect.kind] = content
}

/** Judges the observations in order. `walkMs` marks the records that a walk has listed. */
export function changesFrom(
  observations: Observation[],
  records: Map<string, Known>,
  clock: Clock,
  walkMs?: number,
): Change[] {
  const changes = new Map<string, Change>()
  for (const seen of observations) {
    const key = keyOf(seen.resource.name, seen.id)
    const known = records.get(key) as Known
    // Most references are to records that we hold, whose states need not be written again.
    if (seen.kind === 'reference' && known.state.origin !== null) continue
    const change = changes.get(key) ?? noChange(seen.resource, known.state, known.state)
    changes.set(key, change)
    const verdict = judge(known, seen, clock)
    change.marks.push(...marksOf(known, seen, verdict, clock.lagMs))
    include(change, known, seen, verdict)
    if (walkMs !== undefined && isOwnAnswer(seen)) change.state.walk_ms = walkMs
  }
  return [...changes.values()]
}

export function wasRewritten({ versions, completion, mended }: Change): boolean {
  return versions.length > 0 || completion !== undefined || mended
}

export function wasDeleted({ before, state }: Change): boolean {
  return state.deleted && !before.deleted
}

/** The record was waiting for a read, and is no longer. */
export function wasSettled({ before, state }: Change): boolean {
  return before.marked_ms !== null && state.marked_ms === null
}

export function isFirstInWalk({ before, state }: Change): boolean {
  return before.walk_ms !== state.walk_ms
}
