import { onlyRow, type Queryable } from '../db/client.ts'
import type { ListKey } from '../mirror/pending.ts'
import type { Resource } from '../sources/resource.ts'
import type { PullState } from './pull-plan.ts'
import type { Session } from './session.ts'
import type { Walk } from './walk.ts'

/** The checkpoint of a reconciliation that is not a backfill or a sweep. */
export interface Pass {
  walk?: Walk
  /** The pages still to read after the newest ones. */
  pages?: number[]
  /** Where the rolling sweep will have got to once they are read. */
  rollingPage?: number
  /** The records likely to change that those pages should hold. */
  watched?: string[]
  /** The walk of the whole list, where the cheaper ways showed that rows are missing. */
  whole?: Walk
}

/** A row of unitmirror.lists. */
export interface ListState {
  strategy: 'filter' | 'sort' | 'rolling' | 'nested'
  filter: string | null
  filter_probed_at: Date | null
  sort_probed_at: Date | null
  cursor: Date | null
  total: number | null
  page_size: number | null
  rolling_page: number
  runs_per_cycle: number
  /** The checkpoint of a backfill or a sweep. */
  walk: Walk | null
  pass: Pass | null
  due: boolean
  failed_run: number | null
  sweep_due: boolean
  swept_from_ms: number | null
  expansions: { accepted: string[]; refused: string[] } | null
  show_missing: boolean
  pull: PullState | null
  last_success_at: Date | null
  last_sweep_at: Date | null
  last_whole_at: Date | null
  skipped: string | null
  problem: string | null
  absences: string | null
  held_deletions: number
  unlisted: number
  shortfall: number
}

export interface List {
  key: ListKey
  resource: Resource
  scope: string
  state: ListState
}

export async function openList({ sql, connection }: Session, resource: Resource, scope: string): Promise<List> {
  const load = (): Promise<ListState[]> => sql<ListState[]>`
    select * from unitmirror.lists
    where connection_id = ${connection.id} and resource = ${resource.name} and scope = ${scope}`
  let rows = await load()
  if (rows.length === 0) {
    await sql`insert into unitmirror.lists (connection_id, resource, scope, strategy, reread_seconds)
      values (${connection.id}, ${resource.name}, ${scope}, ${resource.parent ? 'nested' : 'rolling'},
        ${resource.rereadHourly ? 3600 : 0})
      on conflict do nothing`
    rows = await load()
  }
  return { key: { connectionId: connection.id, resource: resource.name, scope }, resource, scope, state: onlyRow(rows) }
}

/** Lazily, since a resource's scopes can depend on records that an earlier list brings in. */
export async function* eachList(session: Session): AsyncGenerator<List> {
  for (const resource of session.connection.resources) {
    for (const scope of await session.api.scopes(resource)) yield await openList(session, resource, scope)
  }
}

/** Writes only the given columns, so that a pull and a run can work on one list at once. */
export async function saveList(sql: Queryable, { key, state }: List, patch: Partial<ListState>): Promise<void> {
  Object.assign(state, patch)
  await sql`update unitmirror.lists set ${sql(patch as Record<string, null>)}
    where connection_id = ${key.connectionId} and resource = ${key.resource} and scope = ${key.scope}`
}

export function pageSize(session: Session, list: List): number {
  return list.state.page_size ?? session.api.pageSize
}

export function pageCount(session: Session, list: List): number {
  return Math.max(1, Math.ceil((list.state.total ?? 0) / pageSize(session, list)))
}
