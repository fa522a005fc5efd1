import { onlyRow, type Queryable } from '../db/client.ts'
import type { lists } from '../db/schema/sync.ts'
import { type ListKey, ofList } from '../mirror/list-key.ts'
import type { Resource } from '../sources/resource.ts'
import type { Walk } from './fetch/paging.ts'
import type { PullProgress } from './pull/plan.ts'
import type { Session } from './session.ts'

type Row = typeof lists.$inferSelect

/** What the API can do for a list. */
type Abilities = Pick<
  Row,
  | 'strategy'
  | 'reread_seconds'
  | 'filter'
  | 'filter_probed_at'
  | 'sort_probed_at'
  | 'expansions'
  | 'no_single_read'
  | 'worked'
>

/** How far a strategy has got in the present run. */
export interface Checkpoint {
  /** The walk through the records that are new or changed. */
  walk?: Walk
  /** The walk through the whole list. */
  whole?: Walk
  /** For `rolling`: the pages still to read, the records that they should hold, and where the next run goes on. */
  pages?: number[]
  watched?: string[]
  rollingPage?: number
  /** The list's own strategy was refused, so these are the walks of a plainer one. */
  fallback?: boolean
}

/** Where the reconciliation of a list stands. */
export type Position = Pick<
  Row,
  | 'cursor'
  | 'total'
  | 'page_size'
  | 'shortfall'
  | 'rolling_page'
  | 'runs_per_cycle'
  | 'sweep_due'
  | 'swept_from_ms'
  | 'last_success_at'
  | 'last_sweep_at'
  | 'last_whole_at'
> & { walk: Walk | null; checkpoint: Checkpoint | null }

/** How a list has fared, and whether a run still owes it a visit. */
type Health = Pick<
  Row,
  'due' | 'skipped' | 'left_out' | 'problem' | 'failed_run' | 'absences' | 'held_deletions' | 'unlisted'
>

/** One list at the vendor: a resource, within a scope such as a facility. */
export interface List {
  key: ListKey
  resource: Resource
  scope: string
  abilities: Readonly<Abilities>
  position: Readonly<Position>
  health: Readonly<Health>
  pull: Readonly<PullProgress>
}

type Stored = Abilities & Position & Health & { pull: PullProgress | null }

const COLUMN_NAMES: Record<string, string> = { checkpoint: 'pass', no_single_read: 'show_missing' }

export async function openList({ sql, connection }: Session, resource: Resource, scope: string): Promise<List> {
  const key = { connectionId: connection.id, resource: resource.name, scope }
  const load = (): Promise<Stored[]> => sql<Stored[]>`
    select *, pass as checkpoint, show_missing as no_single_read from unitmirror.lists where ${ofList(sql, key)}`
  let rows = await load()
  if (rows.length === 0) {
    await sql`insert into unitmirror.lists (connection_id, resource, scope, strategy, reread_seconds)
      values (${connection.id}, ${resource.name}, ${scope}, ${resource.parent ? 'nested' : 'rolling'},
        ${resource.rereadHourly ? 3600 : 0})
      on conflict do nothing`
    rows = await load()
  }
  const row = onlyRow(rows)
  return { key, resource, scope, abilities: row, position: row, health: row, pull: row.pull ?? {} }
}

/** Lazily, since a resource's scopes can depend on records that an earlier list brings in. */
export async function* eachList(session: Session): AsyncGenerator<List> {
  for (const resource of session.connection.resources) {
    for (const scope of await session.api.scopes(resource)) yield await openList(session, resource, scope)
  }
}

/** Writes only the given columns, so that a pull and a run can work on one list at once. */
async function save(sql: Queryable, key: ListKey, patch: Partial<Stored>): Promise<void> {
  const columns = Object.entries(patch).map(([name, value]) => [COLUMN_NAMES[name] ?? name, value])
  await sql`update unitmirror.lists set ${sql(Object.fromEntries(columns) as Record<string, null>)}
    where ${ofList(sql, key)}`
}

export function saveAbilities(sql: Queryable, list: List, patch: Partial<Abilities>): Promise<void> {
  list.abilities = { ...list.abilities, ...patch }
  return save(sql, list.key, patch)
}

export function savePosition(sql: Queryable, list: List, patch: Partial<Position>): Promise<void> {
  list.position = { ...list.position, ...patch }
  return save(sql, list.key, patch)
}

/** Call just before a list first counts as read. What is listed under it was read in full only for the parents then known. */
export async function noteFirstSuccess(session: Session, list: List): Promise<void> {
  const { sql } = session
  const { key } = list
  const under = nestedUnder(session, list).map(({ name }) => name)
  const own = sql`connection_id = ${key.connectionId} and scope = ${key.scope}`
  await sql`update unitmirror.lists set first_success_at = coalesce(first_success_at, now())
    where ${own} and resource = ${key.resource}`
  if (under.length === 0) return
  await sql`update unitmirror.lists set last_success_at = null, due = true where ${own} and resource = any(${under}::text[])`
}

export function saveHealth(sql: Queryable, list: List, patch: Partial<Health>): Promise<void> {
  list.health = { ...list.health, ...patch }
  return save(sql, list.key, patch)
}

export function savePull(sql: Queryable, list: List, pull: PullProgress): Promise<void> {
  list.pull = pull
  return save(sql, list.key, { pull })
}

export function canReadSingly({ resource, abilities }: List): boolean {
  return !resource.listOnly && !abilities.no_single_read
}

export function resourceNamed({ connection }: Session, name: string | undefined): Resource | undefined {
  return connection.resources.find((resource) => resource.name === name)
}

/** The resources that are declared to be listed under this list's records. */
export function nestedUnder({ connection }: Session, { resource }: List): Resource[] {
  return connection.resources.filter(({ parent }) => parent?.resource === resource.name)
}

/** What the list has to be asked for under, whether it is declared so or the API has turned out to want that. */
export function listedUnder({ resource, abilities }: List): Resource['parent'] {
  return resource.parent ?? (abilities.strategy === 'nested' ? resource.parentIfRequired : undefined)
}

/** The resource whose plain list stands for this one: itself, or for a nested list, its parent. */
export function listedAs(session: Session, list: List): Resource {
  return resourceNamed(session, listedUnder(list)?.resource) ?? list.resource
}

export function pageSize(session: Session, list: List): number {
  return list.position.page_size ?? session.api.pageSize
}

export function pageCount(session: Session, list: List, total = list.position.total): number {
  return Math.max(1, Math.ceil((total ?? 0) / pageSize(session, list)))
}
