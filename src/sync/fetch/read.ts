import type { Change } from '../../mirror/changes.ts'
import type { ListQuery, Page, RecordAnswer } from '../../sources/source.ts'
import { UpstreamError } from '../../upstream/errors.ts'
import { type List, listedUnder, pageSize, saveAbilities } from '../lists.ts'
import { type Session, unbroken } from '../session.ts'
import { checkIdentity } from './account.ts'
import { nestedExpansions, relatedExpansions, withExpansions } from './expansions.ts'
import { locate } from './locate.ts'
import { checkSecondListing, noteRefusal, noteWorking, unlessRefused } from './refusals.ts'
import { gone, observeRead, readStamp, type StoreOptions, store } from './store.ts'

export type Selection = Pick<ListQuery, 'parentId' | 'since' | 'sort' | 'ids'>
export type PageRequest = Selection & Partial<Pick<ListQuery, 'page' | 'size' | 'token'>>

function wantedExpansions(session: Session, list: List): string[] {
  // A run lists the related records anyway, so expanding them there would only make the pages heavier.
  return session.caller.priority === 'pull'
    ? relatedExpansions(session, list.resource)
    : nestedExpansions(session, list)
}

export async function fetchPage(session: Session, list: List, request: PageRequest): Promise<Page> {
  const { resource, scope } = list
  const query = { resource, scope, page: 1, size: pageSize(session, list), ...request }
  const page = await withExpansions(session, list, wantedExpansions(session, list), (expand) =>
    session.api.list({ ...query, expand }, session.caller),
  )
  await checkSecondListing(session, list, page.secondListing)
  const isHead = query.page === 1 && !query.since && !query.sort && !query.ids
  if (resource.identifiesAccount && isHead) await checkIdentity(session, resource, page)
  return page
}

export async function readPage(
  session: Session,
  list: List,
  request: PageRequest,
  options: StoreOptions = {},
): Promise<{ page: Page; changes: Change[] }> {
  const page = await fetchPage(session, list, request)
  const found = observeRead(session, list, page.records, page.time, request)
  return { page, changes: await store(session, list, found, page.time, options) }
}

/** The record as the vendor has it now, or 'unreadable' where the API turns out to have no single read. */
export async function fetchOne(session: Session, list: List, id: string): Promise<RecordAnswer | 'unreadable'> {
  const answer = await unlessRefused(session, list, ['no_endpoint'], () =>
    withExpansions(session, list, wantedExpansions(session, list), (expand) =>
      session.api.read({ resource: list.resource, scope: list.scope, id, expand }, session.caller),
    ),
  )
  if (answer !== 'refused' && !('unsupported' in answer)) {
    if (answer.record) await noteWorking(session, list, 'single')
    else await checkSecondListing(session, list, answer.secondListing)
    return answer
  }
  if (answer === 'refused' && 'single' in list.abilities.worked && (await noteRefusal(session, list, 'single'))) {
    throw new UpstreamError(
      'no_endpoint',
      `The API has stopped answering for one of ${list.resource.name} by itself. It will be asked again.`,
    )
  }
  await saveAbilities(session.sql, list, { no_single_read: true })
  return 'unreadable'
}

/** Only the list can tell whether a key that a single read left out has gone. Failing this, a later run will. */
async function readFromList(session: Session, list: List, id: string): Promise<void> {
  const { idsPerCall, newestFirst } = session.api
  if (listedUnder(list) || !(idsPerCall || newestFirst)) return
  const [page] = idsPerCall ? [] : (await locate(session, list, [id], 0)).pages
  await readPage(session, list, idsPerCall ? { ids: [id] } : { page: page ?? 1 })
}

interface ReadOneOptions extends Pick<StoreOptions, 'rereadNested'> {
  source?: 'single' | 'repair'
  /** What a "not found" is worth: nothing, one answer among the two needed, or the second beside a complete list. */
  ifGone?: 'ignore' | 'doubt' | 'delete'
}

export async function readOne(
  session: Session,
  list: List,
  id: string,
  { ifGone = 'doubt', source = 'single', ...options }: ReadOneOptions = {},
): Promise<'found' | 'gone' | 'unreadable'> {
  const answer = await fetchOne(session, list, id)
  if (answer === 'unreadable') return answer
  const { record, time } = answer
  if (record === null) {
    const absence = gone(list, id, readStamp(time, source), ifGone === 'delete')
    if (ifGone !== 'ignore') await store(session, list, [absence], time, options)
    return 'gone'
  }
  const found = observeRead(session, list, [record], time, { source })
  if (!found.some((o) => o.kind === 'copy' && !o.embedded && o.id === id && o.resource === list.resource)) {
    throw new UpstreamError('unexpected', `The API's answer for ${list.resource.name}:${id} does not hold that record.`)
  }
  const changes = await store(session, list, found, time, options)
  const keptColumns = changes.some((change) => change.resource === list.resource && change.keptColumns)
  if (keptColumns) await unbroken(session, () => readFromList(session, list, id))
  return 'found'
}
