import { databaseNow } from '../../../db/client.ts'
import { type Parent, parentsOf } from '../../fetch/parents.ts'
import type { Progress, Task } from '../strategy.ts'
import { readDueNested } from './nested.ts'

const DAY_MS = 86_400_000
/** No active parent goes unread for longer. */
export const CYCLE_SECONDS = 7 * 86_400
/** For each run. At 50 calls a minute, the overdue alone take most of the time between two runs. */
const MOST = { overdue: 500, changed: 10, others: 2 }

/** Each costs a call, so a run reads those that are overdue, some that have changed, and a couple of the rest. */
export function parentsDue(parents: Parent[], nowMs: number): Parent[] {
  const active = parents.filter((parent) => parent.active)
  const isOverdue = ({ readMs, open }: Parent): boolean =>
    readMs === null || nowMs - readMs > (open ? DAY_MS : CYCLE_SECONDS * 1000)
  const rest = active.filter((parent) => !isOverdue(parent))
  const hasChanged = ({ changedMs, readMs }: Parent): boolean => changedMs > (readMs ?? 0)
  return [
    ...active.filter(isOverdue).slice(0, MOST.overdue),
    ...rest.filter(hasChanged).slice(0, MOST.changed),
    ...rest.filter((parent) => !hasChanged(parent)).slice(0, MOST.others),
  ]
}

/** For a list that turns out to need a parent's id. Not even a sweep reads them all, unless a person asks. */
export async function byParent({ session, list, checkpoint, saveCheckpoint }: Task, all: boolean): Promise<Progress> {
  const { sql } = session
  const { connectionId, resource, scope } = list.key
  const nowMs = await databaseNow(sql)
  if (!checkpoint) {
    const parents = await parentsOf(session, list)
    const ids = (all ? parents : parentsDue(parents, nowMs)).map(({ id }) => id)
    await sql.begin(async (tx) => {
      await tx`update unitmirror.nested_lists set due_ms = null
        where connection_id = ${connectionId} and resource = ${resource} and due_ms is not null`
      await tx`insert into unitmirror.nested_lists (connection_id, resource, parent_id, scope, due_ms)
        select ${connectionId}, ${resource}, unnest(${ids}::text[]), ${scope}, ${nowMs}::float8
        on conflict (connection_id, resource, parent_id) do update set due_ms = excluded.due_ms`
      await saveCheckpoint(tx, {})
    })
  }
  await readDueNested(session, list)
  return { position: { last_success_at: new Date(nowMs) } }
}
