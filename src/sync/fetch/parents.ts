// For a list that the API gives only for one parent at a time, though its records stand by themselves.
import { epochMs, execute, ownRows, tableOf } from '../../mirror/statements.ts'
import { isRefusal } from '../../upstream/errors.ts'
import type { List } from '../lists.ts'
import { type Session, unbroken } from '../session.ts'
import { firstPage } from './refusals.ts'

export interface Parent {
  id: string
  /** It may yet gain records, or has one that is soon to change. */
  active: boolean
  open: boolean
  /** It is kept in view only for the records that it has left behind. */
  deleted: boolean
  changedMs: number
  readMs: number | null
}

/** Those that may have records, the longest unread first. */
export async function parentsOf({ sql, connection }: Session, { resource }: List): Promise<Parent[]> {
  if (!resource.parentIfRequired) return []
  const { resource: table, column, worthReading, open } = resource.parentIfRequired
  return await execute<Parent>(
    sql,
    `select p.id, p.worth or own.open is true as active, own.open is true as open, p.deleted,
       ${epochMs('p.synced_at')} as "changedMs", list.read_ms as "readMs"
     from (
       select id, synced_at, deleted_at is not null as deleted, deleted_at is null and (${worthReading}) is true as worth
       from ${resource.schema}.${table} where connection_id = $1
     ) as p
     left join (
       select ${column} as id, bool_or(${open}) as open from ${tableOf(resource)} t
       where ${ownRows(resource)} and deleted_at is null group by 1
     ) as own on own.id = p.id
     left join unitmirror.nested_lists list on (list.connection_id, list.resource, list.parent_id) = ($1, $2, p.id)
     where p.worth or own.id is not null
     order by list.read_ms nulls first, p.id`,
    [connection.id, resource.name],
  )
}

export function asksForParent(error: unknown): boolean {
  return isRefusal(error, 'invalid', 'not_found')
}

async function works(read: Promise<unknown>): Promise<boolean> {
  return read.then(
    () => true,
    (error: unknown) => (asksForParent(error) ? false : Promise.reject(error)),
  )
}

export function listsWithoutParent(
  session: Session,
  { resource, scope }: Pick<List, 'resource' | 'scope'>,
): Promise<boolean> {
  return works(firstPage(session, resource, scope, 1))
}

/** After a refusal of the plain list: whether it works for a parent, and is then refused again without one. */
export async function needsParent(session: Session, list: List): Promise<boolean> {
  const { resource, scope } = list
  const parent = (await parentsOf(session, list)).findLast(({ deleted }) => !deleted)
  if (!parent) return false
  const query = { resource, scope, parentId: parent.id, page: 1, size: 1, expand: [] }
  return unbroken(
    session,
    async () => (await works(session.api.list(query, session.caller))) && !(await listsWithoutParent(session, list)),
  )
}
