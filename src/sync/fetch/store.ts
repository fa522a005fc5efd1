import type { Transaction } from '../../db/client.ts'
import { type Observation, observe } from '../../mirror/observation.ts'
import { type Change, wasRewritten, write } from '../../mirror/write.ts'
import type { ReadTime } from '../../upstream/answer.ts'
import type { List } from '../lists.ts'
import type { Session } from '../session.ts'
import { absentFromNested, embeddedLists, trackNested } from './nested-state.ts'

export interface StoreOptions {
  parentId?: string
  walkMs?: number
  /** These came from a single read, so they are whole. */
  single?: boolean
  forced?: boolean
  /** Read the nested lists of these records even if the records look unchanged. */
  rereadNested?: boolean
  alongside?(tx: Transaction, changes: Change[]): Promise<unknown>
}

export function readStamp(time: ReadTime): Observation['stamp'] {
  return { origin: 'read', updatedMs: null, vendorMs: time.vendorMs, observedMs: time.beganMs }
}

export function gone({ resource, scope }: List, id: string, time: ReadTime): Observation {
  return { kind: 'gone', resource, id, scope, stamp: readStamp(time) }
}

export function observeRead(
  session: Session,
  list: List,
  records: unknown[],
  time: ReadTime,
  options: StoreOptions,
): Observation[] {
  const circumstances = {
    resources: session.connection.resources,
    scope: list.scope,
    parentId: options.parentId,
    stamp: readStamp(time),
    follow: session.caller.priority === 'pull',
    mayBeCut: !options.single && !list.abilities.no_single_read,
  }
  const found = records.flatMap((record) => observe(list.resource, record, circumstances))
  return options.forced ? found.map((o) => (o.kind === 'copy' && !o.embedded ? { ...o, forced: true } : o)) : found
}

async function countInRun(tx: Transaction, session: Session, changes: Change[]): Promise<void> {
  if (session.runId === undefined) return
  const count = (test: (change: Change) => boolean): number => changes.filter(test).length
  // A read that is under way goes on counting.
  const { calls } = session.caller
  session.caller.calls = 0
  await tx`update unitmirror.runs set
      rows_seen = rows_seen + ${count((change) => !change.state.deleted)},
      rows_repaired = rows_repaired + ${count(wasRewritten)},
      rows_deleted = rows_deleted + ${count((change) => change.deleted)},
      calls = calls + ${calls}
    where id = ${session.runId}`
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
  const absent = await absentFromNested(session, embedded, list.scope, readStamp(time))
  session.caller.signal.throwIfAborted()
  return write(session.sql, session.connection.id, [...found, ...absent], {
    walkMs: options.walkMs,
    alongside: (tx, changes) =>
      Promise.all([
        session.lease?.fence(tx),
        trackNested(tx, session, list, changes, embedded, time, options.rereadNested),
        countInRun(tx, session, changes),
        options.alongside?.(tx, changes),
      ]),
  })
}
