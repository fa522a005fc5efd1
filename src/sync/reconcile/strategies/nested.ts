import { databaseNow, onlyRow } from '../../../db/client.ts'
import { ofList } from '../../../mirror/list-key.ts'
import { clamp } from '../../../support/collections.ts'
import { isRefusal } from '../../../upstream/errors.ts'
import { readNested } from '../../fetch/nested.ts'
import type { List } from '../../lists.ts'
import { type Session, yieldIfDue } from '../../session.ts'
import type { Progress, Task } from '../strategy.ts'

const RUNS_PER_CYCLE = 96
const MAX_SHARE = 50
const FAILURES_BEFORE_STOPPING = 3

/** Reads every nested list that is due. One that fails goes to the back and does not stop the others. */
export async function readDueNested(session: Session, list: List): Promise<void> {
  const { sql } = session
  const own = ofList(sql, list.key)
  const failed = new Map<string, unknown>()
  while (failed.size < FAILURES_BEFORE_STOPPING) {
    yieldIfDue(session)
    const [next] = await sql<{ parent_id: string; unread: boolean; left: number }[]>`
      select parent_id, read_ms is null as unread, count(*) over ()::int as left from unitmirror.nested_lists
      where ${own} and due_ms is not null and parent_id <> all(${[...failed.keys()]}::text[])
      order by due_ms limit 1`
    if (!next) break
    session.onProgress?.({ subject: list.resource.name, calls: next.left })
    try {
      await readNested(session, list, next.parent_id, next.unread)
    } catch (error) {
      if (!isRefusal(error, 'transient', 'unexpected', 'invalid')) throw error
      failed.set(next.parent_id, error)
      await sql`update unitmirror.nested_lists set due_ms = ${await databaseNow(sql)}
        where ${own} and parent_id = ${next.parent_id}`
    }
  }
  for (const error of failed.values()) throw error
}

/** For a list under a parent: reads those of changed parents, and a share of the rest unless the parents embed them. */
export async function nested(task: Task): Promise<Progress> {
  const { session, list } = task
  const { sql } = session
  const own = ofList(sql, list.key)
  const beganAt = new Date(await databaseNow(sql))
  const { parents } = onlyRow(
    await sql<{ parents: number }[]>`select count(*)::int as parents from unitmirror.nested_lists where ${own}`,
  )
  const share = list.resource.parent?.field ? 0 : clamp(Math.ceil(parents / RUNS_PER_CYCLE), 2, MAX_SHARE)
  if (!task.checkpoint) {
    await sql`
      update unitmirror.nested_lists set due_ms = read_ms, urgent = false
      where ${own} and due_ms is null and parent_id in (
        select parent_id from unitmirror.nested_lists where ${own} order by read_ms nulls first limit ${share})`
    await task.saveCheckpoint(sql, {})
  }
  await readDueNested(session, list)
  const runs_per_cycle = share > 0 ? Math.max(1, Math.ceil(parents / share)) : 1
  return { position: { last_success_at: beganAt, runs_per_cycle } }
}
