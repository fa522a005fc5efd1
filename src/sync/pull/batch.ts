import { abandon, pendingIds, postpone } from '../../mirror/pending.ts'
import { describeError } from '../../support/errors.ts'
import { isRefusal } from '../../upstream/errors.ts'
import { cursorAt } from '../fetch/cursor.ts'
import { locate } from '../fetch/locate.ts'
import { type PageRequest, readOne, readPage } from '../fetch/read.ts'
import { canReadSingly, deletionsAreHeld, type List, pageCount, pageSize } from '../lists.ts'
import type { Session } from '../session.ts'
import { type Batch, cheapestMethod, endAttempt, type Method, methodAfter } from './plan.ts'

type Pending = Awaited<ReturnType<typeof pendingIds>>

const MAX_IDS_PER_PLAN = 20_000

/** With no single read, a record is still not worth more calls than this; the next sweep will see to it. */
const MAX_CALLS_PER_RECORD = 10

function callsPerRecord(list: List): number {
  return canReadSingly(list) ? 1 : MAX_CALLS_PER_RECORD
}

async function chooseMethod(session: Session, list: List, pending: Pending, { ruledOut }: Batch): Promise<Method> {
  const { idsPerCall, newestFirst } = session.api
  const { count, ids, vendorMs } = pending
  if (list.resource.parent || (count <= 2 && canReadSingly(list) && !idsPerCall)) return { name: 'single' }
  const locatable = newestFirst && !ruledOut.includes('located')
  const choices = {
    count,
    idsPerCall,
    callsPerRecord: callsPerRecord(list),
    pageSize: pageSize(session, list),
    pageCount: pageCount(session, list),
    located: locatable ? await locate(session, list, ids, 1.01 / callsPerRecord(list)) : undefined,
    changedSinceMs: list.abilities.filter && vendorMs !== null ? cursorAt(vendorMs).getTime() : undefined,
  }
  return cheapestMethod(choices, ruledOut)
}

/** Returns whether single reads can go on. */
async function readSingly(session: Session, list: List, { cutoffMs }: Batch, id: string): Promise<boolean> {
  if (!canReadSingly(list)) {
    await abandon(session.sql, list.key, cutoffMs)
    return true
  }
  try {
    // While a sweep suspects that the credentials are another account's, their "not found" proves nothing.
    const keepIfGone = await deletionsAreHeld(session)
    const result = await readOne(session, list, id, { keepIfGone })
    if (result === 'gone' && keepIfGone) await abandon(session.sql, list.key, cutoffMs, [id])
    return result !== 'unreadable'
  } catch (error) {
    if (!isRefusal(error, 'transient', 'invalid', 'unexpected')) throw error
    await postpone(session.sql, list.key, [id])
    if (error.kind === 'transient') throw error
    session.log.warn({ resource: list.resource.name, id }, describeError(error))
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
  const [id] = pending.ids
  if (id === undefined) return undefined
  const { method, calls, pendingBefore } = batch.attempt ?? {
    method: await chooseMethod(session, list, pending, batch),
    calls: 0,
    pendingBefore: pending.count,
  }
  const attempt = { method, calls: calls + 1, pendingBefore }
  if (method.name === 'single') {
    return { ...batch, attempt: (await readSingly(session, list, batch, id)) ? attempt : undefined }
  }
  try {
    const request = requestFor(list, method, pending.ids.slice(0, session.api.idsPerCall))
    const { page, changes } = await readPage(session, list, request)
    const settled = changes.filter((c) => c.resource === list.resource && c.wasPending && c.state.marked_ms === null)
    const stillPending = pending.count - settled.length
    const rest = methodAfter(method, page, stillPending * callsPerRecord(list))
    return rest ? { ...batch, attempt: { ...attempt, method: rest } } : endAttempt({ ...batch, attempt }, stillPending)
  } catch (error) {
    if (!isRefusal(error, 'invalid', 'unexpected', 'no_endpoint')) throw error
    return endAttempt({ ...batch, attempt }, pendingBefore)
  }
}
