import type { Queryable } from '../../../db/client.ts'
import { isRefusal } from '../../../upstream/errors.ts'
import type { Walk } from '../../fetch/paging.ts'
import { walkList } from '../../fetch/walk.ts'
import { cursorAfter, type Progress, progressOf, sizeOf, type Task } from '../strategy.ts'

/** A sweep takes long, so unlike a strategy's checkpoint its walk outlives the run that began it. */
export interface SweepTask extends Pick<Task, 'session' | 'list'> {
  saveWalk(sql: Queryable, walk: Walk | null): Promise<void>
}

/** Reads every page and every nested list. A backfill is a sweep that looks for no deletions. */
export async function sweep({ session, list, saveWalk }: SweepTask, findsDeletions: boolean): Promise<Progress> {
  const walk = await walkList(session, list, {
    from: list.position.walk,
    checkpoint: saveWalk,
    rereadNested: true,
  }).catch(async (error: unknown) => {
    // An opaque paging token may have expired while the walk was interrupted.
    if (isRefusal(error, 'invalid') && list.position.walk?.next.token) await saveWalk(session.sql, null)
    throw error
  })
  const learnt = { ...sizeOf(walk), walk: null }
  if (walk.end === 'short') {
    const shortfall = (walk.expected ?? 0) - walk.seen
    // The same gap twice means that the count is wrong. It is still reported, but only sweeps go on looking for it.
    const lasting = shortfall > 0 && shortfall === list.position.shortfall
    return progressOf(session, walk, {
      ...learnt,
      shortfall,
      ...(lasting && { cursor: cursorAfter(session, walk), sweep_due: false }),
    })
  }
  const beganMs = walk.time?.beganMs ?? 0
  return progressOf(session, walk, {
    ...learnt,
    shortfall: 0,
    sweep_due: false,
    swept_from_ms: findsDeletions ? beganMs : null,
    last_sweep_at: new Date(beganMs),
    runs_per_cycle: Math.min(24, Math.ceil(walk.seen / walk.size / 2)) || 1,
  })
}
