import { listConnections } from '../../connections/store.ts'
import { onlyRow } from '../../db/client.ts'
import { webhookUrl } from '../../inbox/registration/state.ts'
import type { Observation } from '../../mirror/observation.ts'
import type { Connection } from '../../sources/source.ts'
import { describeError, Failure } from '../../support/errors.ts'
import { foregroundCaller } from '../../upstream/budget.ts'
import { isRefusal } from '../../upstream/errors.ts'
import { exchange } from '../../upstream/http.ts'
import type { App } from '../app.ts'
import { registersItself, registrarFor } from '../registrar.ts'
import { checkApi } from './api.ts'
import { checkData } from './data/index.ts'
import { type Finding, failure, ok, warning } from './finding.ts'
import { checkAlerts, checkHealth } from './health.ts'

async function* checkInstallation({ database, settings, embedded, directory, lifetime }: App): AsyncGenerator<Finding> {
  const { version, durable } = onlyRow(
    await database.sql<{ version: string; durable: boolean }[]>`
      select current_setting('server_version') as version,
        current_setting('fsync') = 'on' as durable`,
  )
  yield ok(
    'database',
    `Postgres ${version}${embedded ? ', embedded' : ''}${database.pooled ? ', behind a pooler' : ''}; migrated.`,
  )
  if (!durable) yield warning('database', 'A crash can lose acknowledged events.', 'Turn fsync on at the server.')
  if (!settings.adminToken)
    yield warning('settings', 'The console, /api and /metrics are closed.', 'Set ADMIN_TOKEN to open them.')
  const ids = await directory.ids()
  if (ids.length === 0)
    yield failure('settings', 'There is no connection.', 'Set STORA_ACCESS_TOKEN, or run `unitmirror connections add`.')
  for (const { id } of (await listConnections(database.sql)).filter((row) => !ids.includes(row.id))) {
    yield warning(
      id,
      'Its settings are not in this environment.',
      `Set them, or run \`unitmirror connections remove ${id}\`.`,
    )
  }
  if (!settings.publicUrl) return
  const answer = await exchange({ url: new URL(`${settings.publicUrl}/healthz`) }, 5000, lifetime.signal).catch(
    () => undefined,
  )
  yield answer?.status === 200
    ? ok('PUBLIC_URL', 'It reaches a running server.')
    : warning(
        'PUBLIC_URL',
        '/healthz does not answer there from this machine.',
        'Start the server, and check the proxy or tunnel in front of it.',
      )
}

async function checkEndpoint(app: App, connection: Connection): Promise<Finding> {
  const { id, endpoints, webhookSecrets } = connection
  const subject = `${id} endpoint`
  const { publicUrl } = app.settings
  if (!publicUrl || !endpoints) {
    if (webhookSecrets.length > 0) return ok(subject, 'A webhook secret is set.')
    return warning(
      subject,
      'Polling only: changes show at the next run.',
      endpoints ? 'Set PUBLIC_URL to receive webhooks.' : 'Set a webhook secret, and add the endpoint at the vendor.',
    )
  }
  const url = webhookUrl(publicUrl, id)
  if (registersItself(connection)) app.vault.requireKey()
  try {
    const atUrl = (await endpoints.list(registrarFor(app, connection).caller)).filter(
      (endpoint) => endpoint.url === url,
    )
    const enabled = atUrl.filter((endpoint) => endpoint.enabled)
    const remedy = 'Run `unitmirror webhooks register`.'
    if (atUrl.length === 0) return warning(subject, `No endpoint points at ${url}.`, remedy)
    if (enabled.length === 0) return failure(subject, `The endpoint for ${url} is disabled.`, remedy)
    if (webhookSecrets.length === 0) return failure(subject, "We do not hold the endpoint's secret.", remedy)
    if (enabled.length > 1)
      return warning(
        subject,
        `${enabled.length} endpoints point at ${url}.`,
        'Delete those made by hand; `unitmirror webhooks list` shows them.',
      )
    return ok(subject, `Enabled at ${url} for ${enabled[0]?.eventTypes.length} event types.`)
  } catch (error) {
    if (!isRefusal(error, 'forbidden')) throw error
    return webhookSecrets.length > 0
      ? ok(subject, 'A webhook secret is set.')
      : warning(subject, 'Polling only.', endpoints.instructions(url))
  }
}

async function* checkConnection(app: App, id: string, embedded: Observation[]): AsyncGenerator<Finding> {
  const { database, log, lifetime, settings } = app
  try {
    const connection = await app.directory.find(id)
    if (!connection?.api)
      throw new Failure('It has no credentials, so nothing is read from the API. Set its token or key.')
    const caller = { ...foregroundCaller(lifetime.signal), attempts: 2 }
    const session = { sql: database.sql, log, connection, api: connection.api, caller, embedded }
    yield* checkApi(session, settings.toleranceSeconds)
    if (connection.webhooks) yield await checkEndpoint(app, connection)
  } catch (error) {
    if (!(error instanceof Failure)) throw error
    yield failure(id, describeError(error))
  }
}

/** Findings come one by one, since the rate limit can spread them over a minute or two. */
export async function* diagnose(app: App, only?: string): AsyncGenerator<Finding> {
  yield* checkInstallation(app)
  yield checkAlerts(app.settings.alerts)
  for (const id of only ? [only] : await app.directory.ids()) {
    const embedded: Observation[] = []
    yield* checkConnection(app, id, embedded)
    yield* checkData(app, id, embedded)
  }
  yield* await checkHealth(app.database.sql, only)
}
