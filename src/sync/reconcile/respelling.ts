import { moveScope } from '../../mirror/move-scope.ts'
import { gone, readStamp, store, timeNow } from '../fetch/store.ts'
import { openList } from '../lists.ts'
import type { Session } from '../session.ts'

/** A facility's own record has the scope for its id, so the next read brings it anew. */
async function deleteOwnRecord(session: Session, scope: string): Promise<void> {
  const { sql, connection } = session
  const time = await timeNow(session)
  for (const resource of connection.resources) {
    const live = await sql`select from unitmirror.record_states
      where id = ${scope} and resource = ${resource.name} and connection_id = ${connection.id} and not deleted`
    if (live.length === 0) continue
    const list = await openList(session, resource, scope)
    await store(session, list, [gone(list, scope, readStamp(time, 'repair'), true)], time)
  }
}

/** Where the settings now write a scope in another way, what is mirrored follows them. */
export async function followRespelling(session: Session): Promise<void> {
  const { sql, connection, api } = session
  if (!api.spellingOf) return
  const stored = await sql<{ scope: string }[]>`
    select distinct scope from unitmirror.lists where connection_id = ${connection.id}`
  for (const { scope } of stored) {
    const spelling = api.spellingOf(scope)
    if (spelling === undefined || spelling === scope) continue
    await deleteOwnRecord(session, scope)
    await moveScope(sql, connection.id, [...connection.resources, ...(connection.leftOut ?? [])], scope, spelling)
  }
}
