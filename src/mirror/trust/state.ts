import type { recordStates } from '../../db/schema/records.ts'
import type { Observation } from '../observation.ts'
import type { EventMemory } from './event-memory.ts'

/** What a read said that was not believed, and when. */
export interface Doubt {
  claim: string
  sinceMs: number
  /** For a doubt that an event brought about: how long after that event the claim was last made. */
  afterEventMs?: number
}

export type RecordState = Omit<typeof recordStates.$inferSelect, 'connection_id' | 'events' | 'doubt'> & {
  events: EventMemory | null
  doubt: Doubt | null
}

export const BLANK: Omit<RecordState, 'resource' | 'id'> = {
  scope: '',
  parent_id: null,
  hash: null,
  deleted: false,
  origin: null,
  unsure_keys: null,
  updated_ms: null,
  vendor_ms: null,
  since_ms: null,
  observed_ms: null,
  valid_from_ms: null,
  seen_ms: null,
  walk_ms: null,
  misfits: null,
  refused: null,
  events: null,
  doubt: null,
  pending_since_ms: null,
  marked_ms: null,
  retry_ms: null,
  failures: 0,
  recheck_ms: null,
  queried_ms: null,
}

export function blankState({ resource, id, scope, parentId }: Observation): RecordState {
  return { ...BLANK, resource: resource.name, id, scope, parent_id: parentId ?? null }
}

/** The row is as a read of the record itself gave it, whole. */
export function isOwnRead({ origin, unsure_keys }: RecordState): boolean {
  return origin === 'read' && unsure_keys === null
}

/** Asks for the record to be read. */
export function mark(state: RecordState, nowMs: number): void {
  state.pending_since_ms ??= nowMs
  state.marked_ms = nowMs
  state.retry_ms = null
}

/** Only a read that began after the mark clears it: an earlier one may have missed the change. */
export function settle(state: RecordState, beganMs: number): void {
  if (state.marked_ms !== null && state.marked_ms <= beganMs) state.marked_ms = null
  state.pending_since_ms = state.marked_ms
  state.retry_ms = null
  state.failures = 0
  state.doubt = null
}
