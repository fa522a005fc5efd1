import { OVERLAP_MS } from '../fetch/cursor.ts'
import { asksForParent, listsWithoutParent, needsParent } from '../fetch/parents.ts'
import { hasBeenRead, noteRefusal, noteWorking } from '../fetch/refusals.ts'
import { type List, listedUnder, noteFirstSuccess, pageCount, saveAbilities, savePosition } from '../lists.ts'
import type { Session } from '../session.ts'
import { probe } from './probe.ts'
import { byParent, CYCLE_SECONDS } from './strategies/by-parent.ts'
import { byFilter } from './strategies/filter.ts'
import { nested } from './strategies/nested.ts'
import { rolling } from './strategies/rolling.ts'
import { bySort } from './strategies/sort.ts'
import { type SweepTask, sweep } from './strategies/sweep.ts'
import { whole } from './strategies/whole.ts'
import { type Progress, Shortfall, StrategyRefused, type Task } from './strategy.ts'

/** A little under an hour, so that every fourth run of the default schedule finds it due. */
const REREAD_MS = 55 * 60_000

function taskFor(session: Session, list: List): Task & SweepTask {
  return {
    session,
    list,
    checkpoint: list.position.checkpoint,
    saveCheckpoint: (sql, checkpoint) => savePosition(sql, list, { checkpoint }),
    saveWalk: (sql, walk) => savePosition(sql, list, { walk }),
  }
}

async function saveProgress(session: Session, list: List, { position, shortfall }: Progress): Promise<void> {
  if (position.last_success_at && !list.position.last_success_at) await noteFirstSuccess(session, list)
  await savePosition(session.sql, list, { ...position, checkpoint: null })
  if (shortfall) throw new Shortfall(shortfall)
}

/** Needs nothing of the API but the plain list. */
function readPlainly(task: Task, cursor: Date, newestOnly: boolean): Promise<Progress> {
  const { session, list, checkpoint } = task
  const readsWhole = checkpoint?.whole || !session.api.newestFirst || pageCount(session, list) <= 2
  return readsWhole ? whole(task) : rolling(task, cursor, newestOnly)
}

/** Does this run's work without the filter or order that was refused, and gives that up only if the refusal lasts. */
async function fallBack(session: Session, list: List, cursor: Date, newestOnly: boolean): Promise<Progress> {
  const task = taskFor(session, list)
  const saveCheckpoint: Task['saveCheckpoint'] = (sql, checkpoint) =>
    task.saveCheckpoint(sql, { ...checkpoint, fallback: true })
  const checkpoint = task.checkpoint?.fallback ? task.checkpoint : null
  const progress = await readPlainly({ ...task, checkpoint, saveCheckpoint }, cursor, newestOnly)
  if (await noteRefusal(session, list, 'strategy')) {
    // Unless every row was read, the strategy must go on from where it stood.
    return progress.position.last_whole_at ? progress : { ...progress, position: { ...progress.position, cursor } }
  }
  const unprobed = { filter_probed_at: null, sort_probed_at: null }
  await saveAbilities(session.sql, list, { strategy: 'rolling', filter: null, ...unprobed })
  // Whatever the next probe finds starts with a clean sheet.
  await noteWorking(session, list, 'strategy')
  return progress
}

/** Finds what has changed since the cursor, by the cheapest strategy that works. */
async function readChanges(session: Session, list: List, cursor: Date, newestOnly: boolean): Promise<Progress> {
  const { strategy, filter } = list.abilities
  const task = taskFor(session, list)
  const rereadDue = list.resource.rereadHourly && Date.now() - Number(list.position.last_whole_at) > REREAD_MS
  if (task.checkpoint?.fallback) return fallBack(session, list, cursor, newestOnly)
  if (strategy === 'rolling' || rereadDue || task.checkpoint?.whole) return readPlainly(task, cursor, newestOnly)
  try {
    const progress = await (filter ? byFilter(task, filter, cursor) : bySort(task, cursor))
    await noteWorking(session, list, 'strategy')
    // The cursor came from a wrong Date header and lay in the future, so it has hidden every change since.
    const wasAhead = Number(progress.position.cursor ?? cursor) < cursor.getTime() - OVERLAP_MS
    return wasAhead ? await whole(task) : progress
  } catch (error) {
    if (!(error instanceof StrategyRefused)) throw error
    return fallBack(session, list, cursor, newestOnly)
  }
}

export interface RunScope {
  startedMs: number
  /** Whether to do the sweeps that are due. A plain `sync` leaves them to the workers, until they are overdue. */
  sweeps: boolean
  /** A person has asked for every record, whatever that costs. */
  everything?: boolean
}

function isSweeping({ position, resource }: List, run: RunScope): boolean {
  // A list with no cursor is read whole anyway, so its sweep need not wait for the workers.
  return position.sweep_due && (run.sweeps || (!position.cursor && !resource.parent))
}

async function reconcileNested(session: Session, list: List, run: RunScope): Promise<void> {
  const task = taskFor(session, list)
  // A declared parent's sweep has made every nested list due.
  const { position } = await (list.resource.parent ? nested(task) : byParent(task, Boolean(run.everything)))
  const swept = (isSweeping(list, run) || !list.position.last_sweep_at) && {
    sweep_due: false,
    last_sweep_at: position.last_success_at,
  }
  return saveProgress(session, list, { position: { ...position, ...swept } })
}

async function reconcilePlain(session: Session, list: List, run: RunScope): Promise<void> {
  const sweeping = isSweeping(list, run)
  const doneInThisRun = (): boolean => Number(list.position.last_success_at) >= Math.floor(run.startedMs)
  const readsAll = sweeping || (!list.position.cursor && !doneInThisRun())
  if (readsAll) {
    await saveProgress(session, list, await sweep(taskFor(session, list), sweeping))
    // A single read that was missing may exist by now.
    if (list.abilities.no_single_read) await saveAbilities(session.sql, list, { no_single_read: false })
  }
  const { cursor } = list.position
  if (cursor && !doneInThisRun()) {
    // After a backfill that an earlier run began, this fetches what has changed behind it.
    if (readsAll) await probe(session, list)
    await saveProgress(session, list, await readChanges(session, list, cursor, readsAll))
  }
  await probe(session, list)
}

async function changeStrategy({ sql }: Session, list: List, strategy: 'nested' | 'rolling'): Promise<void> {
  const reread_seconds = strategy === 'nested' ? CYCLE_SECONDS : 0
  await savePosition(sql, list, { cursor: null, walk: null, checkpoint: null, total: null, shortfall: 0 })
  await saveAbilities(sql, list, { strategy, reread_seconds, filter: null, filter_probed_at: null })
}

/** Reads the list by itself for as long as that works. Each sweep tries it again. */
async function reconcileEitherWay(session: Session, list: List, run: RunScope): Promise<void> {
  if (listedUnder(list)) {
    const triesPlain = isSweeping(list, run) && !list.position.checkpoint
    if (!triesPlain || !(await listsWithoutParent(session, list))) return reconcileNested(session, list, run)
    await changeStrategy(session, list, 'rolling')
  }
  try {
    await reconcilePlain(session, list, run)
  } catch (error) {
    if (!asksForParent(error)) throw error
    const mayPass = hasBeenRead(list) && (await noteRefusal(session, list, 'list'))
    if (mayPass || !(await needsParent(session, list))) throw error
    await changeStrategy(session, list, 'nested')
    await reconcileNested(session, list, run)
  }
}

/** Brings one list up to date, resuming from its checkpoint. */
export function reconcileList(session: Session, list: List, run: RunScope): Promise<void> {
  const { parent, parentIfRequired } = list.resource
  return (parentIfRequired ? reconcileEitherWay : parent ? reconcileNested : reconcilePlain)(session, list, run)
}
