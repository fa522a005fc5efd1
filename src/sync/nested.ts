import { databaseNow } from '../db/client.ts'
import { idOf } from '../mirror/observation.ts'
import { isRefusal, UpstreamError } from '../upstream/errors.ts'
import { type List, saveList } from './lists.ts'
import { absentFromNested, markNestedRead } from './nested-state.ts'
import { walkList } from './read.ts'
import { type Session, yieldIfDue } from './session.ts'
import { readStamp, store } from './store.ts'
import { describeShortfall } from './walk.ts'

const RUNS_PER_CYCLE = 96
const MAX_SHARE = 50
const FAILURES_BEFORE_STOPPING = 3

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

/** Makes the lists that have gone longest without a read due, where their parents do not embed them. */
export async function rollNested(session: Session, list: List): Promise<void> {
  const { sql } = session
  const own = sql`connection_id = ${list.key.connectionId} and resource = ${list.key.resource} and scope = ${list.scope}`
  const [counted] = await sql<
    { parents: number }[]
  >`select count(*)::int as parents from unitmirror.nested_lists where ${own}`
  const parents = counted?.parents ?? 0
  const embedded = list.resource.parent?.field !== undefined
  const share = embedded ? 0 : Math.min(MAX_SHARE, Math.max(2, Math.ceil(parents / RUNS_PER_CYCLE)))
  await sql`
    update unitmirror.nested_lists set due_ms = read_ms, urgent = false
    where ${own} and due_ms is null and parent_id in (
      select parent_id from unitmirror.nested_lists where ${own} order by read_ms nulls first limit ${share})`
  await saveList(sql, list, { pass: {}, runs_per_cycle: share > 0 ? Math.max(1, Math.ceil(parents / share)) : 1 })
}

/** Reads every nested list that is due. One that fails goes to the back and does not stop the others. */
export async function readDueNested(session: Session, list: List): Promise<void> {
  const { sql } = session
  const own = sql`connection_id = ${list.key.connectionId} and resource = ${list.key.resource} and scope = ${list.scope}`
  const failed = new Map<string, unknown>()
  for (let seen = 0; failed.size < FAILURES_BEFORE_STOPPING; seen += 1) {
    yieldIfDue(session)
    const [next] = await sql<{ parent_id: string; left: number }[]>`
      select parent_id, count(*) over ()::int as left from unitmirror.nested_lists
      where ${own} and due_ms is not null and parent_id <> all(${[...failed.keys()]}::text[])
      order by due_ms limit 1`
    if (!next) break
    session.onProgress?.({ resource: list.resource.name, seen, total: seen + next.left, size: 1 })
    try {
      await readNested(session, list, next.parent_id)
    } catch (error) {
      if (!isRefusal(error, 'transient', 'unexpected', 'invalid')) throw error
      failed.set(next.parent_id, error)
      await sql`update unitmirror.nested_lists set due_ms = ${await databaseNow(sql)}
        where ${own} and parent_id = ${next.parent_id}`
    }
  }
  for (const error of failed.values()) throw error
}
