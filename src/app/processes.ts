import { getRequestListener } from '@hono/node-server'
import { startDigests } from '../digest/schedule.ts'
import { watchInbox } from '../health/inbox-watch.ts'
import { startWatch } from '../health/watch.ts'
import { createRoutes } from '../http/routes.ts'
import { type Listener, listen } from '../http/server.ts'
import { createInbox } from '../inbox/group-commit.ts'
import { describeError } from '../support/errors.ts'
import { createHandover } from '../sync/events/handover.ts'
import { superviseWhenNeeded, wakeForDueJobs } from '../sync/jobs/watch.ts'
import { startWorkers } from '../sync/jobs/workers.ts'
import { type App, type Basics, openQueues } from './app.ts'
import { authorizationCompleter } from './authorize.ts'
import { followMirror, tryForFreshFacts } from './facts.ts'
import { registersItself, startRegistrar } from './registrar.ts'
import { startSchedules } from './schedules.ts'

interface Parts {
  listener?: Listener
  worker: boolean
  /** Marks the demo, and signs its console's link and sessions. */
  demoKey?: string
}

export async function takePort({ settings, lifetime }: Basics, host = settings.host): Promise<Listener> {
  const listener = await listen(host, settings.port)
  lifetime.onEnd(() => listener.close())
  return listener
}

async function describeConnections({ directory, log, settings, vault }: App): Promise<void> {
  const ids = await directory.ids()
  if (ids.length === 0)
    log.warn('There is no connection yet. Set STORA_ACCESS_TOKEN, or run `unitmirror connections add`.')
  for (const id of ids) {
    // One connection whose secrets cannot be opened must not keep the others from starting.
    const connection = await directory
      .find(id)
      .catch((error: unknown) => log.error({ connection: id }, describeError(error)))
    if (!connection) continue
    if (!connection.api)
      log.warn({ connection: id }, 'No credentials: events are applied, but nothing is read from the API')
    if (settings.publicUrl && registersItself(connection)) vault.requireKey()
    else if (connection.webhooks && connection.webhookSecrets.length === 0) {
      const remedy = connection.endpoints ? 'PUBLIC_URL or a webhook secret' : 'a webhook secret'
      log.warn({ connection: id }, `Polling only: set ${remedy} to get changes as they happen`)
    }
  }
}

/** Starts the receiver, the workers or both, and arranges for them to drain when the command ends. */
export async function startProcesses(app: App, { listener, worker, demoKey }: Parts): Promise<void> {
  const { database, directory, log, lifetime } = app
  const boss = await openQueues(app, worker ? 'work' : 'send')
  lifetime.onEnd(wakeForDueJobs(database, boss))
  await describeConnections(app)
  // The demo's sample data is nothing to tell anyone about, or to reassure a monitor with.
  const settings = demoKey ? {} : app.settings.alerts
  lifetime.onEnd(
    await startWatch({ sql: database.sql, log, directory, settings, receives: Boolean(listener), works: worker }),
  )
  if (database.pooled) log.info('The database is behind a pooler: using no prepared statements, and polling for jobs')
  const handover = listener && worker ? createHandover() : undefined
  if (listener) {
    const inbox = createInbox(database.inbox, boss, handover)
    lifetime.onEnd(watchInbox(database.sql, inbox, directory))
    const routes = createRoutes({
      database,
      boss,
      inbox,
      directory,
      log,
      adminToken: app.settings.adminToken,
      publicUrl: app.settings.publicUrl,
      demoKey,
      completeAuthorization: authorizationCompleter(app, boss),
    })
    listener.serve(getRequestListener(routes.fetch))
    // Requests under way must finish while the queue and the database are still open.
    lifetime.onEnd(() => listener.close())
    log.info(`Listening on ${listener.url}`)
  }
  if (worker) {
    await startWorkers({ database, boss, directory, handover, log, signal: lifetime.signal })
    lifetime.onEnd(superviseWhenNeeded(database, boss))
    await startSchedules(app, boss)
    lifetime.onEnd(followMirror(app))
    const { publicUrl, timeZone } = app.settings
    const refresh = (): Promise<void> => tryForFreshFacts(app)
    lifetime.onEnd(await startDigests({ sql: database.sql, log, settings, publicUrl, timeZone, refresh }))
    log.info('Workers started')
  }
  await startRegistrar(app, boss)
}
