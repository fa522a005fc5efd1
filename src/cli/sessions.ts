import { SingleBar } from 'cli-progress'
import type { App } from '../app/app.ts'
import { UsageError } from '../support/errors.ts'
import { duration } from '../support/words.ts'
import type { Progress, Session } from '../sync/session.ts'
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

/** Shows each long list's progress on a terminal. The estimate allows for the rate limit. */
export async function withProgress<T>(session: Session, work: (session: Session) => Promise<T>): Promise<T> {
  if (!process.stderr.isTTY) return work(session)
  const bar = new SingleBar({
    format: '{resource} [{bar}] {value}/{total}, about {left} left',
    barsize: 24,
    clearOnComplete: true,
  })
  let current: { resource: string; since: number; seen: number } | undefined
  const onProgress = ({ resource, seen, total = 0, size }: Progress): void => {
    if (current?.resource !== resource || seen >= total) {
      bar.stop()
      current = undefined
    }
    if (seen >= total) return
    current ??= { resource, since: Date.now(), seen }
    const measured = (Date.now() - current.since) / Math.max(1, seen - current.seen)
    const left = duration(((total - seen) * Math.max(measured, session.api.msPerCall / size)) / 1000)
    if (bar.isActive) bar.update(seen, { left })
    else bar.start(total, seen, { resource, left })
  }
  return work({ ...session, onProgress }).finally(() => bar.stop())
}
