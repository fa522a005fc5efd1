import { databaseNow, type Transaction } from '../../db/client.ts'
import { type Change, wasDeleted, wasRewritten } from '../../mirror/changes.ts'
import { type Observation, observe, type Stamp } from '../../mirror/observation.ts'
import { write } from '../../mirror/write.ts'
import type { Resource } from '../../sources/resource.ts'
import type { ReadTime } from '../../upstream/answer.ts'
import type { List } from '../lists.ts'
import type { Session } from '../session.ts'
import { absentFromNested, embeddedLists, trackNested } from './nested-state.ts'

export interface StoreOptions {
  walkMs?: number
  /** Read the nested lists of these records even if the records look unchanged. */
  rereadNested?: boolean
  /** This part of the list has never been read, though the rest may have been. */
  firstCopy?: boolean
  alongside?(tx: Transaction, changes: Change[]): Promise<unknown>
}

export function readStamp(time: ReadTime, source: Stamp['source'] = 'list'): Stamp {
  return { source, vendorMs: time.vendorMs, observedMs: time.beganMs }
}

/** For what is concluded without an answer of its own, and so has no time on the vendor's clock. */
export async function timeNow({ sql }: Session): Promise<ReadTime> {
  return { beganMs: await databaseNow(sql), vendorMs: null }
}

export function gone({ resource, scope }: List, id: string, stamp: Stamp, corroborated: boolean): Observation {
  return { kind: 'gone', resource, id, scope, stamp, corroborated }
}

export function observeRead(
  session: Session,
  list: List,
  records: unknown[],
  time: ReadTime,
  { source = 'list', parentId }: { source?: Stamp['source']; parentId?: string },
): Observation[] {
  const circumstances = {
    resources: session.connection.resources,
    scope: list.scope,
    parentId: list.resource.parent && parentId,
    stamp: readStamp(time, source),
    pulled: session.caller.priority === 'pull',
    mayBeCut: source === 'list' && !list.abilities.no_single_read,
  }
  return records.flatMap((record) => observe(list.resource, record, circumstances))
}

async function countInRun(tx: Transaction, session: Session, changes: Change[]): Promise<void> {
  if (session.runId === undefined) return
  const count = (test: (change: Change) => boolean): number => changes.filter(test).length
  const { calls } = session.caller
  await tx`update unitmirror.runs set
      rows_seen = rows_seen + ${count((change) => !change.state.deleted)},
      rows_repaired = rows_repaired + ${count(wasRewritten)},
      rows_deleted = rows_deleted + ${count(wasDeleted)},
      calls = calls + ${calls}, progress_at = clock_timestamp()
    where id = ${session.runId}`
  // A read that is under way goes on counting.
  session.caller.calls -= calls
}

/** Writes what a read has found, unless the session has been told to stop or has lost its lease. */
export async function store(
  session: Session,
  list: List,
  found: Observation[],
  time: ReadTime,
  options: StoreOptions = {},
): Promise<Change[]> {
  const embedded = embeddedLists(session, list, found)
  const absent = await absentFromNested(session, embedded, list.scope, readStamp(time), false)
  session.caller.signal.throwIfAborted()
  return write(session.sql, session.connection, [...found, ...absent], {
    walkMs: options.walkMs,
    backfilling: options.firstCopy || list.position.last_success_at === null,
    alongside: (tx, changes) =>
      Promise.all([
        session.lease?.fence(tx),
        trackNested(tx, session, list, changes, embedded, time, options.rereadNested),
        countInRun(tx, session, changes),
        options.alongside?.(tx, changes),
      ]),
  })
}

/** Marks records as pending, so that each is read by itself. */
export async function markForReading(
  session: Session,
  list: List,
  resource: Resource,
  ids: string[],
  time: ReadTime,
): Promise<void> {
  const prompts = ids.map(
    (id): Observation => ({ kind: 'prompt', resource, id, scope: list.scope, stamp: readStamp(time) }),
  )
  if (prompts.length > 0) await store(session, list, prompts, time)
}
