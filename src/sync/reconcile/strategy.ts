import type { Queryable } from '../../db/client.ts'
import { cursorAt } from '../fetch/cursor.ts'
import { describeShortfall, type Walk } from '../fetch/paging.ts'
import type { Checkpoint, List, Position } from '../lists.ts'
import type { Session } from '../session.ts'

/** All that a strategy is given. It reads records into the mirror and saves checkpoints, and changes nothing else. */
export interface Task {
  session: Session
  list: List
  /** Where this run had got to before it paused or was killed. */
  checkpoint: Checkpoint | null
  saveCheckpoint(sql: Queryable, checkpoint: Checkpoint): Promise<void>
}

/** What a strategy has achieved. `list.ts` saves it. */
export interface Progress {
  position: Partial<Position>
  /** Why the list could not be read whole, if it could not. */
  shortfall?: string
}

/** A list that could not be read whole. Its cursor stays where it was. */
export class Shortfall extends Error {}

/** The list has not done what the probe saw it do. */
export class StrategyRefused extends Error {}

/** Without the vendor's clock there is no cursor, and every run reads the whole list. */
export function cursorAfter({ connection }: Session, { time }: Walk): Date | null {
  return time?.vendorMs ? cursorAt(time.vendorMs, connection.lagMs) : null
}

/** A complete walk brings the list up to the time at which it began. `learnt` holds however it ended. */
export function progressOf(session: Session, walk: Walk, learnt: Partial<Position> = {}): Progress {
  if (walk.end === 'short') return { position: learnt, shortfall: describeShortfall(walk) }
  const last_success_at = new Date(walk.time?.beganMs ?? 0)
  return { position: { ...learnt, cursor: cursorAfter(session, walk), last_success_at } }
}

/** What a walk through the whole list shows of its size. */
export function sizeOf(walk: Walk): Partial<Position> {
  return { total: walk.total ?? walk.seen, page_size: walk.size, last_whole_at: new Date() }
}
