import { idOf } from '../../mirror/observation.ts'
import { isRefusal, UpstreamError } from '../../upstream/errors.ts'
import { type List, listedAs, listedUnder } from '../lists.ts'
import type { Session } from '../session.ts'
import { absentFromNested, markNestedRead } from './nested-state.ts'
import { describeShortfall } from './paging.ts'
import { unlessRefused } from './refusals.ts'
import { markForReading, readStamp, store, timeNow } from './store.ts'
import { walkList } from './walk.ts'

async function isParentDeleted({ sql, connection }: Session, list: List, parentId: string): Promise<boolean> {
  const rows = await sql`select from unitmirror.record_states
    where id = ${parentId} and resource = ${listedUnder(list)?.resource ?? ''} and connection_id = ${connection.id} and deleted`
  return rows.length > 0
}

/** Reads the list under one parent, and acts on what is no longer in it. */
export async function readNested(session: Session, list: List, parentId: string, firstCopy = false): Promise<void> {
  const time = await timeNow(session)
  const parentIsDeleted = await isParentDeleted(session, list, parentId)
  const ids: string[] = []
  const walk = async (): Promise<void> => {
    const ended = await walkList({ ...session, yieldAt: undefined }, list, {
      selection: { parentId },
      firstCopy,
      inspect: (page) => ids.push(...page.records.flatMap((record) => idOf(list.resource, record) ?? [])),
    }).catch(async (error: unknown) => {
      if (parentIsDeleted && isRefusal(error, 'not_found', 'invalid')) return
      // The refusal may be the API's way of saying that the parent has been deleted.
      if (isRefusal(error, 'invalid')) await markForReading(session, list, listedAs(session, list), [parentId], time)
      throw error
    })
    if (ended?.end === 'short') throw new UpstreamError('unexpected', describeShortfall(ended))
  }
  // A parent that is gone has an empty list.
  await unlessRefused(session, list, ['not_found'], walk)
  const whole = { resource: list.resource, parentIds: [parentId], ids }
  const absent = await absentFromNested(session, [whole], list.scope, readStamp(time), parentIsDeleted)
  await store(session, list, absent, time, {
    alongside: (tx) => markNestedRead(tx, session, whole, list.scope, time.beganMs),
  })
}
