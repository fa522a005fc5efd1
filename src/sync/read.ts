import { idOf } from '../mirror/observation.ts'
import type { Change } from '../mirror/write.ts'
import type { ListQuery, Page } from '../sources/source.ts'
import { isRefusal, UpstreamError } from '../upstream/errors.ts'
import { nestedExpansions, withExpansions } from './expansions.ts'
import { type List, type ListState, pageSize, saveList } from './lists.ts'
import { isDueToYield, type Session, yieldIfDue } from './session.ts'
import { gone, observeRead, type StoreOptions, store } from './store.ts'
import { advance, certainNextStep, startWalk, type Walk } from './walk.ts'

export type Selection = Pick<ListQuery, 'parentId' | 'since' | 'sort' | 'ids'>
type PageRequest = Selection & Partial<Pick<ListQuery, 'page' | 'size' | 'token'>>

function wantedExpansions(session: Session, list: List): string[] {
  // A run lists the related records anyway, so expanding them there would only make the pages heavier.
  return session.caller.priority === 'pull' ? (list.resource.expand ?? []) : nestedExpansions(session, list)
}

export function fetchPage(session: Session, list: List, request: PageRequest): Promise<Page> {
  const query = { resource: list.resource, scope: list.scope, page: 1, size: pageSize(session, list), ...request }
  return withExpansions(session, list, wantedExpansions(session, list), (expand) =>
    session.api.list({ ...query, expand }, session.caller),
  )
}

export async function readPage(
  session: Session,
  list: List,
  request: PageRequest,
  options: StoreOptions = {},
): Promise<{ page: Page; changes: Change[] }> {
  const page = await fetchPage(session, list, request)
  const found = observeRead(session, list, page.records, page.time, options)
  return { page, changes: await store(session, list, found, page.time, options) }
}

export function canReadSingly({ resource, state }: List): boolean {
  return !resource.listOnly && !state.show_missing
}

/** The record as the vendor has it now, or 'unreadable' where the API turns out to have no single read. */
export async function fetchOne(
  session: Session,
  list: List,
  id: string,
): Promise<Awaited<ReturnType<Session['api']['read']>> | 'unreadable'> {
  try {
    return await withExpansions(session, list, wantedExpansions(session, list), (expand) =>
      session.api.read({ resource: list.resource, scope: list.scope, id, expand }, session.caller),
    )
  } catch (error) {
    if (!isRefusal(error, 'no_endpoint')) throw error
    await saveList(session.sql, list, { show_missing: true })
    return 'unreadable'
  }
}

export async function readOne(
  session: Session,
  list: List,
  id: string,
  { keepIfGone, ...options }: StoreOptions & { keepIfGone?: boolean } = {},
): Promise<'found' | 'gone' | 'unreadable'> {
  const answer = await fetchOne(session, list, id)
  if (answer === 'unreadable') return answer
  const { record, time } = answer
  if (record === null) {
    if (!keepIfGone) await store(session, list, [gone(list, id, time)], time, options)
    return 'gone'
  }
  const found = observeRead(session, list, [record], time, { ...options, single: true })
  if (!found.some((o) => o.kind === 'copy' && !o.embedded && o.id === id)) {
    throw new UpstreamError('unexpected', `The API's answer for ${list.resource.name}:${id} does not hold that record.`)
  }
  await store(session, list, found, time, options)
  return 'found'
}

export interface WalkOptions extends Pick<StoreOptions, 'rereadNested'> {
  from?: Walk | null
  selection?: Selection
  /** Ends the walk at the first record for which this is false. */
  within?(record: unknown): boolean
  /** Sees each page before it is stored, and may throw. */
  inspect?(page: Page): void
  /** The columns that save the walk, committed with each page. */
  checkpoint?(walk: Walk): Partial<ListState>
}

/** Reads a list into the mirror until the walk ends, complete or short. */
export async function walkList(session: Session, list: List, options: WalkOptions): Promise<Walk> {
  const { selection = {}, within, checkpoint, rereadNested } = options
  let walk = options.from ?? startWalk(session.api.pageSize)
  let ahead: Promise<Page> | undefined
  while (!walk.end) {
    if (!ahead) yieldIfDue(session)
    const page: Page = await (ahead ?? fetchPage(session, list, { ...selection, ...walk.next }))
    options.inspect?.(page)
    const rows = within ? page.records.filter(within) : page.records
    const ids = new Set(rows.map((record) => idOf(list.resource, record)))
    const found = observeRead(session, list, page.records, page.time, selection)
    const before = walk
    const sighted = {
      ...page,
      rows: rows.length,
      more: page.more && rows.length === page.records.length,
      bounded: Boolean(within),
    }
    // Where the next page is certain, the API works on it while the database works on this one.
    const next = isDueToYield(session) ? undefined : certainNextStep(before, sighted)
    ahead = next && fetchPage(session, list, { ...selection, ...next })
    // Its failure is met when it is awaited, after this page is safe.
    ahead?.catch(() => undefined)
    await store(session, list, found, page.time, {
      rereadNested,
      walkMs: (before.time ?? page.time).beganMs,
      async alongside(tx, changes) {
        const fresh = changes.filter((c) => c.firstInWalk && c.resource === list.resource && ids.has(c.state.id)).length
        walk = advance(before, { ...sighted, fresh }, session.api.newestFirst)
        if (checkpoint) await saveList(tx, list, checkpoint(walk))
      },
    })
    if (checkpoint) {
      session.onProgress?.({ resource: list.resource.name, seen: walk.seen, total: walk.expected, size: walk.size })
    }
  }
  return walk
}
