import { onlyRow } from '../db/client.ts'
import { ownRows, rowsWithStates, run, tableOf } from '../mirror/statements.ts'
import { clamp, range } from '../support/collections.ts'
import { type List, type Pass, pageCount, saveList } from './lists.ts'
import { locate } from './locate.ts'
import { timeOf } from './probe.ts'
import { canReadSingly, readOne, readPage, walkList } from './read.ts'
import { type Session, yieldIfDue } from './session.ts'
import type { Walk } from './walk.ts'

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
  const rows = await run<{ id: string }>(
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
    onlyRow(await run<{ held: number }>(session.sql, text, [session.connection.id])).held < total - list.state.shortfall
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

async function planPages(session: Session, list: List, newest: Walk): Promise<Pass> {
  const last = pageCount(session, list)
  const share = clamp(Math.ceil(last / RUNS_PER_CYCLE), 1, MAX_SHARE)
  const covered = newest.lap === 0 ? newest.next.page : 1
  const first = Math.max(covered + 1, list.state.rolling_page > last ? 1 : list.state.rolling_page)
  const rolled = range(first, Math.min(last, first + share - 1))
  const { pages, watched } = await watchedPages(session, list, newest.time?.beganMs ?? 0)
  // Drafts without a creation time may sort to the very end.
  const tail = (await lacksRows(session, list, newest.total)) ? [last] : []
  const pass = {
    walk: newest,
    pages: [...new Set([...rolled, ...pages, ...tail])],
    watched,
    rollingPage: first + share,
  }
  await saveList(session.sql, list, { pass, runs_per_cycle: Math.ceil(last / share) })
  return pass
}

/** Reads from the head of the list down to the records created before the cursor. */
export async function readNewest(session: Session, list: List, cursor: Date): Promise<Walk> {
  const walk = await walkList(session, list, {
    from: list.state.pass?.walk,
    within: (record) => (timeOf(record, 'created_at') ?? Number.POSITIVE_INFINITY) >= cursor.getTime(),
    checkpoint: (progress) => ({ pass: { walk: progress } }),
  })
  if (walk.total !== undefined) await saveList(session.sql, list, { total: walk.total })
  return walk
}

/**
 * For a list with no time filter and no useful order: after the newest pages, the records likely to change and a share
 * of all the rest. Returns whether the list still holds more rows than the mirror.
 */
export async function readLikelyAndRolling(session: Session, list: List, newest: Walk): Promise<boolean> {
  let pass = list.state.pass?.pages ? list.state.pass : await planPages(session, list, newest)
  while (pass.pages?.length) {
    yieldIfDue(session)
    const [page, ...pages] = pass.pages
    const rest = { ...pass, pages }
    await readPage(session, list, { page }, { alongside: (tx) => saveList(tx, list, { pass: rest }) })
    pass = rest
  }
  await saveList(session.sql, list, { rolling_page: pass.rollingPage ?? 1 })
  const sinceMs = newest.time?.beganMs ?? 0
  const missed = canReadSingly(list)
    ? await unseenLikely(session, list, sinceMs, MAX_WATCHED_SINGLES, pass.watched)
    : []
  for (const [index, id] of missed.entries()) {
    yieldIfDue(session)
    // Deleting is left to a sweep, which has the guard against mass deletion.
    if ((await readOne(session, list, id, { keepIfGone: true })) === 'unreadable') break
    await saveList(session.sql, list, { pass: { ...pass, watched: missed.slice(index + 1) } })
  }
  return lacksRows(session, list, newest.total)
}
