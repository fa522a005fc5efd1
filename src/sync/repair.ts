import { Failure, UsageError } from '../support/errors.ts'
import { requireOwnAccount } from './fetch/account.ts'
import { readOne } from './fetch/read.ts'
import { openList } from './lists.ts'
import { pullNested } from './pull/nested.ts'
import type { Session } from './session.ts'

/** Reads one record and makes the mirror agree with the answer, whatever the mirror held. */
export async function repairRecord(session: Session, resourceName: string, id: string): Promise<'found' | 'gone'> {
  const { sql, connection, api } = session
  const resource = connection.resources.find(({ name, singular }) => [name, singular].includes(resourceName))
  if (!resource) {
    const names = connection.resources.map(({ name }) => name).join(', ')
    throw new UsageError(`${connection.id} has no resource "${resourceName}". Use one of: ${names}.`)
  }
  const [known] = await sql<{ scope: string }[]>`select scope from unitmirror.record_states
    where id = ${id} and resource = ${resource.name} and connection_id = ${connection.id} and hash is not null`
  await requireOwnAccount(session, { askAgain: true })
  for (const scope of known ? [known.scope] : await api.scopes(resource)) {
    const list = await openList(session, resource, scope)
    const options = {
      source: 'repair',
      rereadNested: true,
      ifGone: !known && scope !== '' ? 'ignore' : 'delete',
    } as const
    const result = resource.listOnly ? 'unreadable' : await readOne(session, list, id, options)
    if (result === 'unreadable') {
      throw new Failure(
        `The API cannot read one of ${resource.name} by itself. Run \`unitmirror sync --full\` instead.`,
      )
    }
    if (result === 'found') {
      const [state] = await sql<{ refused: string | null }[]>`select refused from unitmirror.record_states
        where id = ${id} and resource = ${resource.name} and connection_id = ${connection.id}`
      if (state?.refused)
        throw new Failure(
          `Postgres refused ${resource.name}:${id}: ${state.refused}. Remove what is in the way, and run this again.`,
        )
      while (await pullNested(session));
      return result
    }
  }
  return 'gone'
}
