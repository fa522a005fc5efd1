import { databaseNow } from '../db/client.ts'
import { isRefusal, UpstreamError } from '../upstream/errors.ts'
import { type List, type ListState, pageCount, saveList } from './lists.ts'
import { readDueNested, rollNested } from './nested.ts'
import { descendsBy, probe, timeOf } from './probe.ts'
import { walkList } from './read.ts'
import { readLikelyAndRolling, readNewest } from './rolling.ts'
import type { Session } from './session.ts'
import { describeShortfall, type Walk } from './walk.ts'

/** Covers whole-second times, and changes that the vendor had stamped but not yet committed. */
export const OVERLAP_MS = 120_000

/** A little under an hour, so that every fourth run of the default schedule finds it due. */
const REREAD_MS = 55 * 60_000

/** A list that could not be read whole. Its cursor stays where it was. */
export class Shortfall extends Error {}

/** The list has stopped doing what the probe saw. */
class Demoted extends Error {}

function requireComplete(walk: Walk): Walk {
  if (walk.end === 'short') throw new Shortfall(describeShortfall(walk))
  return walk
}

function progressTo({ time }: Walk): Partial<ListState> {
  // Without the vendor's clock there is no cursor, and every run reads the whole list.
  const cursor = time?.vendorMs ? new Date(time.vendorMs - OVERLAP_MS) : null
  return { cursor, last_success_at: new Date(time?.beganMs ?? 0), pass: null }
}

function sizeOf(walk: Walk): Partial<ListState> {
  return { total: walk.total ?? walk.seen, page_size: walk.size, last_whole_at: new Date() }
}

async function walkWhole(session: Session, list: List): Promise<Walk> {
  const walk = await walkList(session, list, {
    from: list.state.pass?.whole,
    checkpoint: (whole) => ({ pass: { whole } }),
  })
  await saveList(session.sql, list, { ...sizeOf(walk), runs_per_cycle: 1 })
  return walk
}

async function walkChanged(session: Session, list: List, cursor: Date): Promise<Walk> {
  const { filter, pass } = list.state
  const field = list.resource.updatedField
  const resumable = { from: pass?.walk, checkpoint: (walk: Walk) => ({ pass: { walk } }) }
  try {
    if (filter) {
      return await walkList(session, list, {
        ...resumable,
        selection: { since: { filter, time: cursor } },
        rereadNested: true,
      })
    }
    return await walkList(session, list, {
      ...resumable,
      selection: { sort: { field } },
      within: (record) => (timeOf(record, field) ?? 0) >= cursor.getTime(),
      inspect(page) {
        if (!descendsBy(page.records, field)) throw new Demoted()
      },
    })
  } catch (error) {
    throw isRefusal(error, 'invalid') ? new Demoted() : error
  }
}

async function walkSince(session: Session, list: List, cursor: Date, newestOnly: boolean): Promise<Walk> {
  const rereadDue = list.resource.rereadHourly && Date.now() - Number(list.state.last_whole_at) > REREAD_MS
  if (list.state.strategy !== 'rolling' && !rereadDue) {
    try {
      return await walkChanged(session, list, cursor)
    } catch (error) {
      if (!(error instanceof Demoted)) throw error
      await saveList(session.sql, list, {
        strategy: 'rolling',
        filter: null,
        pass: null,
        filter_probed_at: null,
        sort_probed_at: null,
      })
    }
  }
  if (list.state.pass?.whole || !session.api.newestFirst || pageCount(session, list) <= 2)
    return walkWhole(session, list)
  const newest = requireComplete(await readNewest(session, list, cursor))
  return !newestOnly && (await readLikelyAndRolling(session, list, newest)) ? walkWhole(session, list) : newest
}

async function backfillOrSweep(session: Session, list: List, sweeping: boolean): Promise<Walk> {
  const checkpoint = (walk: Walk): Partial<ListState> => ({ walk })
  let walk: Walk
  try {
    walk = await walkList(session, list, { from: list.state.walk, checkpoint, rereadNested: true })
  } catch (error) {
    // An opaque paging token may have expired while the walk was interrupted.
    if (isRefusal(error, 'invalid') && list.state.walk?.next.token) await saveList(session.sql, list, { walk: null })
    throw error
  }
  if (walk.end === 'short') {
    const shortfall = (walk.expected ?? 0) - walk.seen
    // The same gap twice means that the count is wrong. It is still reported, but only sweeps go on looking for it.
    const lasting =
      shortfall > 0 && shortfall === list.state.shortfall ? { cursor: progressTo(walk).cursor, sweep_due: false } : {}
    await saveList(session.sql, list, { walk: null, shortfall, ...sizeOf(walk), ...lasting })
  }
  const { time } = requireComplete(walk)
  await saveList(session.sql, list, {
    ...progressTo(walk),
    ...sizeOf(walk),
    walk: null,
    shortfall: 0,
    show_missing: false,
    sweep_due: false,
    swept_from_ms: sweeping ? (time?.beganMs ?? null) : null,
    last_sweep_at: new Date(time?.beganMs ?? 0),
    runs_per_cycle: Math.min(24, Math.ceil(walk.seen / walk.size / 2)) || 1,
  })
  return walk
}

/** Brings one list up to date in the cheapest way that is known to work, resuming from its checkpoint. */
export async function reconcileList(
  session: Session,
  list: List,
  run: { startedMs: number; sweeps: boolean },
): Promise<void> {
  const { state } = list
  const sweeping = run.sweeps && state.sweep_due
  if (list.resource.parent) {
    const now = new Date(await databaseNow(session.sql))
    if (!state.pass) await rollNested(session, list)
    await readDueNested(session, list)
    const swept = sweeping || !state.last_sweep_at ? { sweep_due: false, last_sweep_at: now } : {}
    return saveList(session.sql, list, { last_success_at: now, pass: null, ...swept })
  }
  const doneInThisRun = (): boolean => (state.last_success_at?.getTime() ?? 0) >= Math.floor(run.startedMs)
  const walksWhole = sweeping || (!state.cursor && !doneInThisRun())
  if (walksWhole) await backfillOrSweep(session, list, sweeping)
  if (state.cursor && !doneInThisRun()) {
    // After a backfill that an earlier run began, this fetches what has changed behind it.
    if (walksWhole) await probe(session, list)
    const walk = requireComplete(await walkSince(session, list, state.cursor, walksWhole))
    await saveList(session.sql, list, progressTo(walk))
  }
  await probe(session, list)
}

export function isListFailure(error: unknown): error is UpstreamError | Shortfall {
  return error instanceof Shortfall || (error instanceof UpstreamError && error.kind !== 'unauthorized')
}
