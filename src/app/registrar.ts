import type { PgBoss } from 'pg-boss'
import { type Ensured, type EnsureOptions, ensureEndpoint } from '../inbox/registration/ensure.ts'
import { type Registrar, webhookUrl } from '../inbox/registration/state.ts'
import type { Connection } from '../sources/source.ts'
import { describeError, UsageError } from '../support/errors.ts'
import { requireOwnAccount } from '../sync/fetch/account.ts'
import { type WakeJob, wake } from '../sync/jobs/queues.ts'
import { RARE_POLLS } from '../sync/jobs/watch.ts'
import { requestRun } from '../sync/reconcile/run-log.ts'
import { foregroundCaller } from '../upstream/budget.ts'
import { isRefusal, UpstreamError } from '../upstream/errors.ts'
import type { App } from './app.ts'

export function registersItself({ endpoints, hasManualEndpoint }: Connection): boolean {
  return endpoints !== undefined && !hasManualEndpoint
}

export function registrarFor(
  { database, vault, settings, lifetime }: App,
  { id, endpoints }: Connection,
): Omit<Registrar, 'row'> {
  if (!endpoints)
    throw new UsageError(
      `The webhooks of "${id}" cannot be managed from here. Set them up at the vendor, with a secret.`,
    )
  const url = settings.publicUrl ? webhookUrl(settings.publicUrl, id) : ''
  const caller = { ...foregroundCaller(lifetime.signal, 'pull'), attempts: 3 }
  return { sql: database.sql, vault, connectionId: id, endpoints, url, caller }
}

/** Puts the endpoint in order, and has whatever was missed meanwhile reconciled. */
export async function register(
  app: App,
  boss: PgBoss,
  connection: Connection,
  options: EnsureOptions,
): Promise<Ensured> {
  const registrar = registrarFor(app, connection)
  const { api } = connection
  // An endpoint at another account would send us that account's records.
  if (api) await requireOwnAccount({ sql: registrar.sql, caller: registrar.caller, log: app.log, connection, api })
  const ensured = await ensureEndpoint(registrar, options)
  if (ensured.actions.length > 0) await reconcileSoon(app, boss, connection.id)
  return ensured
}

async function reconcileSoon({ database }: App, boss: PgBoss, connection: string): Promise<void> {
  await requestRun(database.sql, connection, false)
  await wake(boss, 'reconcile', { connection })
}

/** After a connection is added or authorized: running processes register its endpoint and fill its tables. */
export async function activate(app: App, boss: PgBoss, connection: string): Promise<void> {
  await wake(boss, 'register', { connection })
  await reconcileSoon(app, boss, connection)
}

/** Any process that knows PUBLIC_URL looks after the endpoints: at its start, and on each scheduled run. */
export async function startRegistrar(app: App, boss: PgBoss): Promise<void> {
  const { settings, directory, log } = app
  if (!settings.publicUrl) return
  const checked = new Set<string>()

  async function check(id: string): Promise<void> {
    const connection = await directory.find(id, { fresh: true })
    if (!connection || !registersItself(connection)) return
    const first = !checked.has(id)
    const { state, actions, url, detail } = await register(app, boss, connection, { rereadEventTypes: first })
    checked.add(id)
    if (actions.length > 0) log.info({ connection: id, url }, `Webhook endpoint ${actions.join(' and ')}`)
    if (detail && first) log.warn({ connection: id, state }, detail)
  }

  await boss.work<WakeJob>(
    'register',
    {
      ...RARE_POLLS,
      localConcurrency: 2,
      batchSize: 10,
      burstWhenBatchFull: true,
      perJobResults: true,
    },
    (jobs) =>
      Promise.all(
        jobs.map(({ id, data }) =>
          check(data.connection).then(
            () => ({ id, status: 'completed' as const }),
            (error: unknown) => {
              log.warn({ connection: data.connection }, `The webhook endpoint is not in order: ${describeError(error)}`)
              // What will not pass by itself waits for the next scheduled check.
              const lasting = error instanceof UpstreamError && !isRefusal(error, 'transient')
              return { id, status: lasting ? ('completed' as const) : ('failed' as const) }
            },
          ),
        ),
      ),
  )
  for (const connection of await directory.ids()) await wake(boss, 'register', { connection })
}
