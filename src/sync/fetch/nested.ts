import { databaseNow } from '../../db/client.ts'
import { idOf } from '../../mirror/observation.ts'
import { isRefusal, UpstreamError } from '../../upstream/errors.ts'
import type { List } from '../lists.ts'
import type { Session } from '../session.ts'
import { absentFromNested, markNestedRead } from './nested-state.ts'
import { describeShortfall } from './paging.ts'
import { readStamp, store } from './store.ts'
import { walkList } from './walk.ts'

/** Reads the list under one parent, and acts on what is no longer in it. */
export async function readNested(session: Session, list: List, parentId: string): Promise<void> {
  const time = { beganMs: await databaseNow(session.sql), vendorMs: null }
  const ids: string[] = []
  try {
    const walk = await walkList({ ...session, yieldAt: undefined }, list, {
      selection: { parentId },
      inspect: (page) => ids.push(...page.records.flatMap((record) => idOf(list.resource, record) ?? [])),
    })
    if (walk.end === 'short') throw new UpstreamError('unexpected', describeShortfall(walk))
  } catch (error) {
    // The parent is gone, so its list is empty.
    if (!isRefusal(error, 'not_found')) throw error
  }
  const whole = { resource: list.resource, parentIds: [parentId], ids }
  const absent = await absentFromNested(session, [whole], list.scope, readStamp(time))
  await store(session, list, absent, time, {
    alongside: (tx) => markNestedRead(tx, session, whole, list.scope, time.beganMs),
  })
}
