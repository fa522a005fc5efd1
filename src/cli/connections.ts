import type { Command } from 'commander'
import type { App } from '../app/app.ts'
import { registrarFor } from '../app/registrar.ts'
import { findConnection, listConnections, retireConnection } from '../connections/store.ts'
import { reseal } from '../connections/vault.ts'
import { awaitLease, holding } from '../db/lease.ts'
import { removeEndpoint } from '../inbox/registration/ensure.ts'
import { purge } from '../mirror/purge.ts'
import { formatTable } from '../reports/formats.ts'
import { tableResources } from '../sources/kinds.ts'
import { describeError, Failure, UsageError } from '../support/errors.ts'
import { counted } from '../support/words.ts'
import { applyBacklog } from '../sync/events/apply.ts'
import { pullLease } from '../sync/pull/pull.ts'
import { runLease } from '../sync/reconcile/run-log.ts'
import { foregroundCaller } from '../upstream/budget.ts'
import { registerAdd } from './connections-add.ts'
import { registerAuthorize } from './connections-authorize.ts'
import { confirm } from './input.ts'
import { JSON_FLAG, note, print, printJson } from './output.ts'
import { runWithApp } from './run.ts'

interface RemoveOptions {
  deleteRows?: boolean
  yes?: boolean
}

async function list({ database }: App, json?: boolean): Promise<boolean> {
  const rows = (await listConnections(database.sql)).map(
    ({ id, source, stored, time_zone, needs_authorization, secret_problem, problem }) => ({
      id,
      source,
      defined_in: stored ? 'database' : 'environment',
      time_zone,
      state: needs_authorization ? 'needs authorization' : (secret_problem ?? problem) ? 'failing' : 'active',
      problem: secret_problem ?? problem,
    }),
  )
  if (json) printJson(rows)
  else print(rows.length > 0 ? formatTable(rows) : 'There is no connection yet. Run `unitmirror connections add NAME`.')
  return true
}

/** Takes our leave at the vendor, as far as that still works. */
async function withdraw(app: App, name: string): Promise<void> {
  const { sql } = app.database
  const connection = await app.directory.find(name)
  const registered = await sql`select from unitmirror.webhook_endpoints
    where connection_id = ${name} and (endpoint_id is not null or attempt is not null)`
  if (!connection) {
    if (registered.length > 0) throw new Failure('its credentials are not set here.')
    return
  }
  await applyBacklog(sql, connection)
  const { leftover } = registered.length > 0 ? await removeEndpoint(registrarFor(app, connection)) : { leftover: null }
  if (leftover) note(leftover)
  await connection.revoke?.({ ...foregroundCaller(app.lifetime.signal), attempts: 3 })
}

async function remove(app: App, name: string, { deleteRows, yes }: RemoveOptions): Promise<boolean> {
  const { sql } = app.database
  const known = await findConnection(sql, name)
  if (!known || (known.removed_at && !deleteRows))
    throw new UsageError(`There is no connection "${name}". See \`unitmirror connections list\`.`)
  if (app.settings.connections.some(({ id }) => id === name)) {
    throw new UsageError(
      `"${name}" is defined by the environment. Unset its ${name.toUpperCase()}_* secrets, then run this again.`,
    )
  }
  if (deleteRows && !yes)
    await confirm(`Delete the rows, history and events of "${name}" for good?`, app.lifetime.signal)
  await withdraw(app, name).catch((error: unknown) => {
    if (!(error instanceof Failure)) throw error
    note(
      `Could not clean up at the vendor: ${describeError(error)}\nDelete its webhook endpoint and token there by hand.`,
    )
  })
  await retireConnection(sql, name)
  if (deleteRows) {
    // A worker that is in the middle of a page would write it after the purge.
    for (const lease of [runLease(name), pullLease(name)])
      await holding(await awaitLease(sql, lease, app.lifetime.signal), async () => undefined)
    await purge(sql, name, tableResources)
  }
  print(
    `Removed "${name}"${deleteRows ? ' with its rows, history and events.' : '. Its rows stay in the tables, and are left out of the reports; run this again with --delete-rows to delete them.'}`,
  )
  return true
}

export function registerConnections(program: Command): void {
  const connections = program
    .command('connections')
    .description('add, authorize, list and remove operators and their credentials')
  registerAdd(connections)
  registerAuthorize(connections)
  connections
    .command('list')
    .description('list the connections')
    .option(...JSON_FLAG)
    .action((options: { json?: boolean }) => runWithApp((app) => list(app, options.json)))
  connections
    .command('remove')
    .description('stop syncing a connection, and delete its secrets and its webhook endpoint')
    .argument('<name>', 'the connection')
    .option('--delete-rows', 'also delete its rows, history and events')
    .option('--yes', 'do not ask for confirmation')
    .action((name: string, options: RemoveOptions) => runWithApp((app) => remove(app, name, options)))
  connections
    .command('rotate-key')
    .description('with ENCRYPTION_KEY=NEW,OLD: store every secret again under the new key')
    .action(() =>
      runWithApp(async ({ database, vault }) => {
        print(
          `Stored ${counted(await reseal(database.sql, vault), 'secret')} under the first key. The others can now be dropped.`,
        )
        return true
      }),
    )
}
