import { isRefusal } from '../../upstream/errors.ts'
import { requireOwnAccount } from '../fetch/account.ts'
import { readNested } from '../fetch/nested.ts'
import { openList, resourceNamed } from '../lists.ts'
import type { Session } from '../session.ts'

/** Reads the nested list of one parent that an event has changed. Returns whether there was one. */
export async function pullNested(session: Session): Promise<boolean> {
  const { sql, connection } = session
  const [next] = await sql<{ resource: string; scope: string; parent_id: string }[]>`
    select resource, scope, parent_id from unitmirror.nested_lists
    where connection_id = ${connection.id} and due_ms is not null and urgent order by due_ms desc limit 1`
  const resource = resourceNamed(session, next?.resource)
  if (!next || !resource) return false
  await requireOwnAccount(session)
  try {
    await readNested(session, await openList(session, resource, next.scope), next.parent_id)
  } catch (error) {
    if (!isRefusal(error, 'transient', 'forbidden', 'no_endpoint', 'not_found', 'invalid', 'unexpected')) throw error
    // It stays due, so the next run reads it or reports why it cannot.
    await sql`update unitmirror.nested_lists set urgent = false
      where connection_id = ${connection.id} and resource = ${next.resource} and parent_id = ${next.parent_id}`
  }
  return true
}
