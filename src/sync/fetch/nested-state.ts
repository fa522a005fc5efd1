import { NOW_MS, type Queryable } from '../../db/client.ts'
import { type Change, wasDeleted, wasSettled } from '../../mirror/changes.ts'
import { idOf, type Observation } from '../../mirror/observation.ts'
import { execute, ownRows, tableOf } from '../../mirror/statements.ts'
import type { Resource } from '../../sources/resource.ts'
import type { ReadTime } from '../../upstream/answer.ts'
import { type List, nestedUnder } from '../lists.ts'
import type { Session } from '../session.ts'

/** For one nested resource: the parents whose whole list is known, and the ids in those lists. */
interface WholeLists {
  resource: Resource
  parentIds: string[]
  ids: string[]
}

/** The nested lists that came along, fully expanded, inside the parents just read. */
export function embeddedLists(session: Session, list: List, found: Observation[]): WholeLists[] {
  return nestedUnder(session, list).map((resource) => {
    const ids = new Set(found.filter((o) => o.kind === 'copy' && o.resource === resource).map((o) => o.id))
    const parents = found.filter((o) => {
      const items = o.kind === 'copy' && o.resource === list.resource && o.content.raw[resource.parent?.field ?? '']
      return Array.isArray(items) && items.every((item) => ids.has(idOf(resource, item) ?? ''))
    })
    return { resource, parentIds: parents.map((parent) => parent.id), ids: [...ids] }
  })
}

/** Stored records that their parent's list no longer holds. Where a single read can confirm that, it is asked for. */
export async function absentFromNested(
  session: Session,
  lists: WholeLists[],
  scope: string,
  stamp: Observation['stamp'],
  parentIsDeleted: boolean,
): Promise<Observation[]> {
  const absent: Observation[] = []
  for (const { resource, parentIds, ids } of lists.filter((whole) => whole.parentIds.length > 0)) {
    const rows = await execute<{ id: string }>(
      session.sql,
      `select id from ${tableOf(resource)} t
       where ${ownRows(resource)} and deleted_at is null
         and ${(resource.parent ?? resource.parentIfRequired)?.column} = any($2::text[]) and id <> all($3::text[])`,
      [session.connection.id, parentIds, ids],
    )
    const what = resource.listOnly
      ? { kind: 'gone' as const, corroborated: parentIsDeleted }
      : { kind: 'prompt' as const }
    absent.push(...rows.map(({ id }) => ({ ...what, resource, id, scope, stamp })))
  }
  return absent
}

export async function markNestedRead(
  sql: Queryable,
  session: Session,
  whole: WholeLists,
  scope: string,
  beganMs: number,
): Promise<void> {
  if (whole.parentIds.length === 0) return
  await sql`
    insert into unitmirror.nested_lists as list (connection_id, resource, parent_id, scope, read_ms)
    select distinct ${session.connection.id}, ${whole.resource.name}, unnest(${whole.parentIds}::text[]), ${scope}, ${beganMs}::float8
    on conflict (connection_id, resource, parent_id) do update
      set read_ms = excluded.read_ms, due_ms = case when list.due_ms > excluded.read_ms then list.due_ms end`
}

/** Of the reads that a doubt costs, only the first and the last are worth those of the nested lists too. */
function wasAskedFor(change: Change): boolean {
  return wasDeleted(change) || wasSettled(change) || (change.before.marked_ms !== null && change.before.doubt === null)
}

/** Notes which parents' lists have just been seen, and which must now be read because their parent changed. */
export async function trackNested(
  sql: Queryable,
  session: Session,
  list: List,
  changes: Change[],
  embedded: WholeLists[],
  time: ReadTime,
  rereadAll = false,
): Promise<void> {
  for (const whole of embedded) {
    const due = changes
      .filter((change) => change.resource === list.resource && !whole.parentIds.includes(change.state.id))
      .filter((change) => rereadAll || change.versions.length > 0 || wasAskedFor(change))
    await markNestedRead(sql, session, whole, list.scope, time.beganMs)
    if (due.length === 0) continue
    const urgency = due.map((change) =>
      String(session.caller.priority === 'pull' && (wasAskedFor(change) || rereadAll)),
    )
    await sql`
      insert into unitmirror.nested_lists as list (connection_id, resource, parent_id, scope, due_ms, urgent)
      select ${session.connection.id}, ${whole.resource.name}, parent_id, ${list.scope}, ${sql.unsafe(NOW_MS)}, urgent::boolean
      from unnest(${due.map((change) => change.state.id)}::text[], ${urgency}::text[]) as due (parent_id, urgent)
      on conflict (connection_id, resource, parent_id) do update
        set due_ms = excluded.due_ms, urgent = excluded.urgent or (list.urgent and list.due_ms is not null)`
  }
}
