import type { JsonObject } from '../../support/json.ts'
import type { Content } from '../content.ts'
import type { Copy } from '../observation.ts'
import type { RecordState } from './state.ts'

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

/** One decision under way. Its state is a copy, which the parts of the rule change as they go. */
export type Case = Known & Clock

export const NONE: Effect = { kind: 'none' }
