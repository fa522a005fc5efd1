import { abandon, type Pending, pendingIds, postpone } from '../../mirror/pending.ts'
import type { RecordState } from '../../mirror/trust/state.ts'
import { UpstreamError } from '../../upstream/errors.ts'
import { requireAnswering } from '../fetch/account.ts'
import { cursorAt } from '../fetch/cursor.ts'
import { locate } from '../fetch/locate.ts'
import { readNested } from '../fetch/nested.ts'
import { type PageRequest, readOne, readPage } from '../fetch/read.ts'
import { hasBeenRead, reasonToSkip, requirePlainRead, unlessRefused } from '../fetch/refusals.ts'
import { canReadSingly, type List, listedUnder, pageCount, pageSize } from '../lists.ts'
import { deletionsAreHeld } from '../reconcile/mass-deletion.ts'
import { type Session, unbroken } from '../session.ts'
import { type Batch, cheapestMethod, endAttempt, type Method, methodAfter } from './plan.ts'

const MAX_IDS_PER_PLAN = 20_000

/** With no single read, a record is still not worth more calls than this; the next sweep will see to it. */
const MAX_CALLS_PER_RECORD = 10

/** A record in doubt is worth its whole list, since a sweep alone would not settle it. */
function callsPerRecord(session: Session, list: List, { doubted }: Pending): number {
  if (canReadSingly(list)) return 1
  return MAX_CALLS_PER_RECORD + (doubted ? pageCount(session, list) : 0)
}

async function chooseMethod(session: Session, list: List, pending: Pending, { ruledOut }: Batch): Promise<Method> {
  const { idsPerCall, newestFirst } = session.api
  const { count, ids, vendorMs } = pending
  if (listedUnder(list) || (count <= 2 && canReadSingly(list) && !idsPerCall)) return { name: 'single' }
  const worth = callsPerRecord(session, list, pending)
  const locatable = newestFirst && !ruledOut.includes('located')
  const choices = {
    count,
    idsPerCall,
    callsPerRecord: worth,
    pageSize: pageSize(session, list),
    pageCount: pageCount(session, list),
    located: locatable ? await locate(session, list, ids, 1.01 / worth) : undefined,
    changedSinceMs:
      list.abilities.filter && vendorMs !== null ? cursorAt(vendorMs, session.connection.lagMs).getTime() : undefined,
  }
  return cheapestMethod(choices, ruledOut)
}

/** Reads the first of the pending records, or gives up on those that cannot be read. */
async function readFirst(session: Session, list: List, { cutoffMs }: Batch, pending: Pending): Promise<boolean> {
  const { id, parentId } = pending
  if (canReadSingly(list)) {
    // While a sweep awaits a person's word on its deletions, a "not found" proves nothing.
    const held = await deletionsAreHeld(session)
    const result = await readOne(session, list, id, { ifGone: held ? 'ignore' : 'doubt' })
    if (result === 'gone' && held) await abandon(session.sql, list.key, cutoffMs, [id])
    return result !== 'unreadable'
  }
  const { parent, listOnly } = list.resource
  if (parent && listOnly && parentId) await readNested(session, list, parentId)
  await abandon(session.sql, list.key, cutoffMs, parent ? [id] : undefined)
  return true
}

/** Returns whether single reads can go on. A record whose read is refused waits, and lets the others go ahead. */
async function readSingly(session: Session, list: List, batch: Batch, pending: Pending): Promise<boolean> {
  try {
    return await readFirst(session, list, batch, pending)
  } catch (error) {
    if (!(error instanceof UpstreamError) || error.kind === 'unauthorized') throw error
    if (!hasBeenRead(list) && reasonToSkip(session, list, error)) throw error
    // If the whole list is forbidden, that is better met once than for each record.
    if (error.kind === 'forbidden') await unbroken(session, () => requirePlainRead(session, list))
    await postpone(session.sql, list.key, batch.cutoffMs, [pending.id])
    if (error.kind === 'transient') throw error
    session.log.warn({ resource: list.resource.name, id: pending.id }, error.message)
    return true
  }
}

function requestFor({ abilities: { filter } }: List, method: Method, ids: string[]): PageRequest {
  if (method.name === 'located') return { page: method.pages[0] }
  if (method.name === 'whole') return { page: method.page, token: method.token }
  if (method.name !== 'changed') return { ids }
  return { page: method.page, since: filter ? { filter, time: new Date(method.sinceMs) } : undefined }
}

/** Makes one call for a batch. Returns the batch as it then stands, or nothing once it is over. */
export async function advanceBatch(session: Session, list: List, batch: Batch): Promise<Batch | undefined> {
  const pending = await pendingIds(session.sql, list.key, batch.cutoffMs, batch.attempt ? 1 : MAX_IDS_PER_PLAN)
  if (!pending) return undefined
  const { method, calls, pendingBefore } = batch.attempt ?? {
    method: await chooseMethod(session, list, pending, batch),
    calls: 0,
    pendingBefore: pending.count,
  }
  const attempt = { method, calls: calls + 1, pendingBefore }
  if (method.name === 'single') {
    if (calls === 0 && pending.missed) return requireAnswering(session, list).then(() => ({ ...batch, attempt }))
    return { ...batch, attempt: (await readSingly(session, list, batch, pending)) ? attempt : undefined }
  }
  const request = requestFor(list, method, pending.ids.slice(0, session.api.idsPerCall))
  const read = await unlessRefused(session, list, ['invalid', 'unexpected', 'no_endpoint'], () =>
    readPage(session, list, request),
  )
  if (read === 'refused') return endAttempt({ ...batch, attempt }, pendingBefore)
  const inBatch = ({ pending_since_ms, retry_ms }: RecordState): boolean =>
    pending_since_ms !== null && Math.max(pending_since_ms, retry_ms ?? 0) <= batch.cutoffMs
  const done = read.changes.filter((c) => c.resource === list.resource && inBatch(c.before) && !inBatch(c.state))
  const stillPending = pending.count - done.length
  const rest = methodAfter(method, read.page, stillPending * callsPerRecord(session, list, pending))
  return rest ? { ...batch, attempt: { ...attempt, method: rest } } : endAttempt({ ...batch, attempt }, stillPending)
}
