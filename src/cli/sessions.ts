import type { App } from '../app/app.ts'
import { UsageError } from '../support/errors.ts'
import type { Session } from '../sync/session.ts'
import { foregroundCaller } from '../upstream/budget.ts'

/** The named connection, or all of them. */
export async function chooseConnections({ directory }: App, name?: string): Promise<string[]> {
  const ids = await directory.ids()
  if (ids.length === 0)
    throw new UsageError(
      'There is no connection. Set STORA_ACCESS_TOKEN in the environment or in .env, or run `unitmirror connections add`.',
    )
  if (name === undefined) return ids
  if (!ids.includes(name))
    throw new UsageError(`There is no connection "${name}". The connections are: ${ids.join(', ')}.`)
  return [name]
}

export async function openSession({ directory, database, log, lifetime }: App, id: string): Promise<Session> {
  const connection = await directory.find(id, { fresh: true })
  if (!connection?.api)
    throw new UsageError(`The connection "${id}" has no credentials for its API. Set its token or key.`)
  const caller = foregroundCaller(lifetime.signal)
  return { sql: database.sql, log: log.child({ connection: id }), connection, api: connection.api, caller }
}
