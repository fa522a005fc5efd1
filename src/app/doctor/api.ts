import { findConnection } from '../../connections/store.ts'
import { skipRemedy } from '../../health/remedies.ts'
import { idOf, type Observation, observe } from '../../mirror/observation.ts'
import type { Resource } from '../../sources/resource.ts'
import type { ListQuery, Page } from '../../sources/source.ts'
import { counted, duration } from '../../support/words.ts'
import { requireOwnAccount } from '../../sync/fetch/account.ts'
import { relatedExpansions } from '../../sync/fetch/expansions.ts'
import { asksForParent } from '../../sync/fetch/parents.ts'
import { reasonToSkip } from '../../sync/fetch/refusals.ts'
import { readStamp } from '../../sync/fetch/store.ts'
import { findFilter } from '../../sync/reconcile/probe.ts'
import type { Session } from '../../sync/session.ts'
import { isRefusal, UpstreamError } from '../../upstream/errors.ts'
import { checkFields } from './fields.ts'
import { type Finding, failure, ok, warning } from './finding.ts'
import { withoutParentId } from './names.ts'

const SAMPLE_SIZE = 50
const EXPANDED_SIZE = 10
const NOTABLE_SKEW_SECONDS = 30

function checkClock(subject: string, { time }: Page, toleranceSeconds: number): Finding {
  if (time.vendorMs === null)
    return warning(
      subject,
      'The API sends no Date header, so every run reads whole lists.',
      'Check for a proxy that strips it.',
    )
  const skew = Math.abs(time.vendorMs - Date.now()) / 1000
  if (skew < NOTABLE_SKEW_SECONDS) return ok(subject, `Clock skew is ${duration(skew)}.`)
  const remedy = "Sync this machine's clock by NTP, or raise WEBHOOK_TOLERANCE_SECONDS."
  return skew < toleranceSeconds
    ? warning(subject, `Clock skew is ${duration(skew)}.`, remedy)
    : failure(subject, `Clock skew is ${duration(skew)}, so signed webhooks will be refused.`, remedy)
}

/** A check of the API, with the embedded copies that it has been sent. */
interface Examination extends Session {
  embedded: Observation[]
}

async function refusedExpansions(session: Examination, query: ListQuery, names: string[]): Promise<string[]> {
  if (names.length === 0) return []
  const { api, caller, connection, embedded } = session
  try {
    const { records, time } = await api.list({ ...query, size: EXPANDED_SIZE, expand: names }, caller)
    const at = { resources: connection.resources, scope: query.scope, stamp: readStamp(time) }
    const found = records.flatMap((record) => observe(query.resource, record, at))
    embedded.push(...found.filter((seen) => seen.kind === 'copy' && seen.embedded))
    return []
  } catch (error) {
    if (!isRefusal(error, 'forbidden', 'invalid')) throw error
    return names
  }
}

async function* checkCapabilities(
  session: Examination,
  subject: string,
  query: ListQuery,
  page: Page,
): AsyncGenerator<Finding> {
  const { resource, scope } = query
  const id = idOf(resource, page.records[0])
  const size = `${page.total === undefined ? 'at least ' : ''}${counted(page.total ?? page.records.length, 'record')}`
  const needsParent = resource.parentIfRequired && query.parentId
  const facts = [
    needsParent
      ? `Readable, but only by ${resource.parentIfRequired?.column}, so a change can take a week to show`
      : `Readable, ${size}`,
  ]
  if (page.secondListing instanceof UpstreamError)
    facts.push(`${Object.keys(resource.alsoListedWith ?? {}).join(', ')} is refused, so some records may be missing`)
  // Short lists are always read whole, so their other abilities are not worth the calls.
  if (id && !resource.short && !resource.parent) {
    const filter = await findFilter(session, query)
    facts.push(filter ? `filters by ${filter}` : 'no time filter, so runs read more pages')
    const wanted = relatedExpansions(session, resource)
    const refused: string[] = []
    for (const name of await refusedExpansions(session, query, wanted))
      refused.push(...(await refusedExpansions(session, query, [name])))
    if (wanted.length > refused.length)
      facts.push(`expands ${wanted.filter((name) => !refused.includes(name)).join(', ')}`)
    if (refused.length > 0)
      yield warning(
        subject,
        `Cannot expand ${refused.join(', ')}, which costs extra calls.`,
        'Add the read scopes of those resources, if they are missing.',
      )
  }
  if (id && !resource.short && !resource.listOnly) {
    const answer = await session.api
      .read({ resource, scope, id, expand: [] }, session.caller)
      .catch((error: unknown) => {
        if (isRefusal(error, 'no_endpoint')) return { unsupported: true }
        throw error
      })
    if ('unsupported' in answer) {
      yield warning(
        subject,
        'One record cannot be read by itself, so deletions cannot be confirmed.',
        '`unitmirror verify` names rows that are no longer listed.',
      )
    }
  }
  yield ok(subject, `${facts.join('; ')}.`)
}

/** Samples every list. It writes nothing to the mirror. */
export async function* checkApi(session: Examination, toleranceSeconds: number): AsyncGenerator<Finding> {
  const { connection, api, caller } = session
  const firstIds = new Map<string, string | undefined>()
  const row = await findConnection(session.sql, connection.id)
  const orSkip = row ? skipRemedy(row) : ''
  let readable = 0

  async function* checkList(resource: Resource, scope: string, index: number): AsyncGenerator<Finding> {
    const place = resource.scopedByRecord ? `of parent ${index + 1}` : scope
    const subject = [connection.id, resource.name, place].filter(Boolean).join(' ')
    const parentId = firstIds.get(`${(resource.parent ?? resource.parentIfRequired)?.resource} ${scope}`)
    if (resource.parent && !parentId) return
    const size = Math.min(SAMPLE_SIZE, api.pageSize)
    const query: ListQuery = { resource, scope, parentId: resource.parent && parentId, page: 1, size, expand: [] }
    try {
      const page = await api.list(query, caller).catch((error: unknown) => {
        if (query.parentId === parentId || !asksForParent(error)) throw error
        query.parentId = parentId
        return api.list(query, caller)
      })
      if (readable++ === 0)
        yield* [ok(connection.id, 'The credentials work.'), checkClock(connection.id, page, toleranceSeconds)]
      firstIds.set(`${resource.name} ${scope}`, idOf(resource, page.records[0]))
      yield* checkCapabilities(session, subject, query, page)
      yield* checkFields(subject, resource, page.records)
    } catch (error) {
      if (
        !(error instanceof UpstreamError) ||
        error.kind === 'unauthorized' ||
        (readable === 0 && error.kind === 'transient')
      )
        throw error
      const reason = reasonToSkip(session, query, error)
      if (!reason) yield failure(subject, error.message)
      else if (resource.core) yield failure(subject, 'Not mirrored, and the reports need it.', `${reason} ${orSkip}`)
      else yield warning(subject, 'Not mirrored.', reason)
    }
  }

  await requireOwnAccount(session, { askAgain: true })
  for (const { name } of connection.leftOut ?? []) yield ok(`${connection.id} ${name}`, 'Skipped on purpose.')
  for (const resource of connection.resources)
    for (const [index, scope] of (await api.scopes(resource)).entries())
      for await (const finding of checkList(resource, scope, index))
        yield resource.scopedByRecord ? withoutParentId(finding, scope) : finding
  if (readable === 0) yield failure(connection.id, 'No list can be read.', "Check the API's address and the scopes.")
}
