import { findConnection } from '../../connections/store.ts'
import { skipRemedy } from '../../health/remedies.ts'
import { idOf } from '../../mirror/observation.ts'
import type { Resource } from '../../sources/resource.ts'
import type { ListQuery, Page } from '../../sources/source.ts'
import { counted, duration } from '../../support/words.ts'
import { requireOwnAccount } from '../../sync/fetch/account.ts'
import { relatedExpansions } from '../../sync/fetch/expansions.ts'
import { reasonToSkip } from '../../sync/fetch/refusals.ts'
import { findFilter } from '../../sync/reconcile/probe.ts'
import type { Session } from '../../sync/session.ts'
import { isRefusal, UpstreamError } from '../../upstream/errors.ts'
import { checkFields } from './fields.ts'
import { type Finding, failure, ok, warning } from './finding.ts'

const SAMPLE_SIZE = 50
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

async function refusedExpansions({ api, caller }: Session, query: ListQuery, names: string[]): Promise<string[]> {
  if (names.length === 0) return []
  try {
    await api.list({ ...query, size: 1, expand: names }, caller)
    return []
  } catch (error) {
    if (!isRefusal(error, 'forbidden', 'invalid')) throw error
    return names
  }
}

async function* checkCapabilities(
  session: Session,
  subject: string,
  query: ListQuery,
  page: Page,
): AsyncGenerator<Finding> {
  const { resource, scope } = query
  const id = idOf(resource, page.records[0])
  const size = `${page.total === undefined ? 'at least ' : ''}${counted(page.total ?? page.records.length, 'record')}`
  const facts = [`Readable, ${size}`]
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
export async function* checkApi(session: Session, toleranceSeconds: number): AsyncGenerator<Finding> {
  const { connection, api, caller } = session
  const firstIds = new Map<string, string | undefined>()
  const row = await findConnection(session.sql, connection.id)
  const orSkip = row ? skipRemedy(row) : ''
  let readable = 0

  async function* checkList(resource: Resource, scope: string): AsyncGenerator<Finding> {
    const subject = [connection.id, resource.name, scope].filter(Boolean).join(' ')
    const parentId = resource.parent && firstIds.get(`${resource.parent.resource} ${scope}`)
    if (resource.parent && !parentId) return
    const query = { resource, scope, parentId, page: 1, size: Math.min(SAMPLE_SIZE, api.pageSize), expand: [] }
    try {
      const page = await api.list(query, caller)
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
    for (const scope of await api.scopes(resource)) yield* checkList(resource, scope)
  if (readable === 0) yield failure(connection.id, 'No list can be read.', "Check the API's address and the scopes.")
}
