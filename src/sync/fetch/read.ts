import type { Change } from '../../mirror/write.ts'
import type { ListQuery, Page } from '../../sources/source.ts'
import { isRefusal, UpstreamError } from '../../upstream/errors.ts'
import { type List, pageSize, saveAbilities } from '../lists.ts'
import type { Session } from '../session.ts'
import { nestedExpansions, withExpansions } from './expansions.ts'
import { gone, observeRead, type StoreOptions, store } from './store.ts'

export type Selection = Pick<ListQuery, 'parentId' | 'since' | 'sort' | 'ids'>
export type PageRequest = Selection & Partial<Pick<ListQuery, 'page' | 'size' | 'token'>>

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
    await saveAbilities(session.sql, list, { no_single_read: true })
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
