import { onlyRow } from '../../../db/client.ts'
import { execute, ownRows, rowsWithStates, tableOf } from '../../../mirror/statements.ts'
import { clamp, range } from '../../../support/collections.ts'
import { locate } from '../../fetch/locate.ts'
import type { Walk } from '../../fetch/paging.ts'
import { readOne, readPage } from '../../fetch/read.ts'
import { walkList } from '../../fetch/walk.ts'
import { type Checkpoint, canReadSingly, type List, pageCount } from '../../lists.ts'
import { type Session, yieldIfDue } from '../../session.ts'
import { timeOf } from '../order.ts'
import { type Progress, progressOf, type Task } from '../strategy.ts'
import { whole } from './whole.ts'

/** The rolling sweep aims to go round in this many runs: six hours at the default schedule. */
const RUNS_PER_CYCLE = 24
const MAX_SHARE = 50
const MAX_WATCHED_PAGES = 60
const MAX_WATCHED_SINGLES = 20

/** Of the records likely to change, those not seen since `sinceMs`, the longest unseen first. */
async function unseenLikely(
  session: Session,
  list: List,
  sinceMs: number,
  limit: number,
  among?: string[],
): Promise<string[]> {
  const { resource } = list
  if (!resource.likelyToChange) return []
  const rows = await execute<{ id: string }>(
    session.sql,
    `select t.id from ${rowsWithStates(resource)}
     where ${ownRows(resource)} and t.deleted_at is null and (${resource.likelyToChange})
       and coalesce(state.seen_ms, 0) < $3 and ($5::text[] is null or t.id = any($5::text[]))
     order by state.seen_ms nulls first limit $4`,
    [session.connection.id, resource.name, sinceMs, limit, among ?? null],
  )
  return rows.map((row) => row.id)
}

async function lacksRows(session: Session, list: List, total = 0): Promise<boolean> {
  const text = `select count(*)::int as held from ${tableOf(list.resource)} t where ${ownRows(list.resource)} and deleted_at is null`
  return (
    onlyRow(await execute<{ held: number }>(session.sql, text, [session.connection.id])).held <
    total - list.position.shortfall
  )
}

async function watchedPages(
  session: Session,
  list: List,
  sinceMs: number,
): Promise<{ pages: number[]; watched: string[] }> {
  let watched = await unseenLikely(session, list, sinceMs, MAX_WATCHED_PAGES * session.api.pageSize)
  for (;;) {
    const { pages } = await locate(session, list, watched, 0.99)
    if (pages.length <= MAX_WATCHED_PAGES) return { pages, watched }
    watched = watched.slice(0, Math.floor((watched.length * MAX_WATCHED_PAGES) / pages.length))
  }
}

function shareOf(pages: number): number {
  return clamp(Math.ceil(pages / RUNS_PER_CYCLE), 1, MAX_SHARE)
}

async function planPages({ session, list }: Task, newest: Walk, last: number): Promise<Checkpoint> {
  const { rolling_page } = list.position
  const covered = newest.lap === 0 ? newest.next.page : 1
  const first = Math.max(covered + 1, rolling_page > last ? 1 : rolling_page)
  const rollingPage = first + shareOf(last)
  const rolled = range(first, Math.min(last, rollingPage - 1))
  const { pages, watched } = await watchedPages(session, list, newest.time?.beganMs ?? 0)
  // Drafts without a creation time may sort to the very end.
  const tail = (await lacksRows(session, list, newest.total)) ? [last] : []
  return { walk: newest, pages: [...new Set([...rolled, ...pages, ...tail])], watched, rollingPage }
}

/** Reads the planned pages, and then by itself each watched record that they turned out not to hold. */
async function readPlanned({ session, list, saveCheckpoint }: Task, plan: Checkpoint): Promise<void> {
  const { pages = [], watched, walk } = plan
  for (const [index, page] of pages.entries()) {
    yieldIfDue(session)
    const rest = { ...plan, pages: pages.slice(index + 1) }
    await readPage(session, list, { page }, { alongside: (tx) => saveCheckpoint(tx, rest) })
  }
  if (!canReadSingly(list)) return
  const missed = await unseenLikely(session, list, walk?.time?.beganMs ?? 0, MAX_WATCHED_SINGLES, watched)
  for (const [index, id] of missed.entries()) {
    yieldIfDue(session)
    // Deleting is left to a sweep, which has the guard against mass deletion.
    if ((await readOne(session, list, id, { ifGone: 'ignore' })) === 'unreadable') break
    await saveCheckpoint(session.sql, { ...plan, pages: [], watched: missed.slice(index + 1) })
  }
}

/**
 * For a newest-first list with no time filter and no order of change. Reads the records created since the cursor and
 * then, unless `newestOnly`, those likely to change and a share of all the rest.
 */
export async function rolling(task: Task, cursor: Date, newestOnly: boolean): Promise<Progress> {
  const { session, list, checkpoint } = task
  const newest = await walkList(session, list, {
    from: checkpoint?.walk,
    checkpoint: (tx, walk) => task.saveCheckpoint(tx, { walk }),
    within: (record) => (timeOf(record, 'created_at') ?? Number.POSITIVE_INFINITY) >= cursor.getTime(),
  })
  const total = newest.total ?? list.position.total
  if (newestOnly || newest.end === 'short') return progressOf(session, newest, { total })

  const pages = pageCount(session, list, total)
  const plan = checkpoint?.pages ? checkpoint : await planPages(task, newest, pages)
  await task.saveCheckpoint(session.sql, plan)
  await readPlanned(task, plan)
  if (await lacksRows(session, list, newest.total)) return whole(task)
  const runs_per_cycle = Math.ceil(pages / shareOf(pages))
  return progressOf(session, newest, { total, rolling_page: plan.rollingPage ?? 1, runs_per_cycle })
}
