import type { Command } from 'commander'
import { type App, openQueues } from '../app/app.ts'
import { register, registrarFor } from '../app/registrar.ts'
import { removeEndpoint } from '../inbox/registration/ensure.ts'
import { isOurs, webhookUrl } from '../inbox/registration/state.ts'
import { formatTable } from '../reports/formats.ts'
import type { Connection } from '../sources/source.ts'
import { describeError, Failure, UsageError } from '../support/errors.ts'
import { counted } from '../support/words.ts'
import { isRefusal } from '../upstream/errors.ts'
import { JSON_FLAG, note, print, printJson } from './output.ts'
import { runWithApp } from './run.ts'
import { chooseConnections } from './sessions.ts'

interface Options {
  rotate?: boolean
  json?: boolean
}

type Row = Record<string, string | number | null>

/** Goes on past a connection that fails. Without a name, those whose vendor has no endpoint API are left out. */
async function forEach(
  app: App,
  name: string | undefined,
  work: (connection: Connection) => Promise<Row[]>,
): Promise<{ ok: boolean; rows: Row[] }> {
  const result = { ok: true, rows: [] as Row[] }
  const ids = await chooseConnections(app, name)
  for (const id of ids) {
    const connection = await app.directory.find(id)
    if (!connection || (!connection.endpoints && ids.length > 1)) continue
    try {
      result.rows.push(...(await work(connection)))
    } catch (error) {
      if (!(error instanceof Failure) || error instanceof UsageError) throw error
      const instructions =
        isRefusal(error, 'forbidden') &&
        connection.endpoints?.instructions(webhookUrl(app.settings.publicUrl ?? 'PUBLIC_URL', id))
      note(`Error: ${id}: ${instructions || describeError(error)}`)
      result.ok = false
    }
  }
  return result
}

async function registerAll(app: App, name: string | undefined, { rotate, json }: Options): Promise<boolean> {
  if (!app.settings.publicUrl)
    throw new UsageError('Set PUBLIC_URL to the https address at which the vendor can reach this server.')
  const boss = await openQueues(app)
  const { ok, rows } = await forEach(app, name, async (connection) => {
    const {
      state,
      detail,
      actions,
      url,
      endpoint_id: id,
      event_types,
    } = await register(app, boss, connection, { byHand: true, rereadEventTypes: true, rotate })
    if (state === 'manual') throw new Failure(detail ?? '')
    const action = actions.join(' and ') || 'already in order'
    if (!json)
      print(`${connection.id}: endpoint ${id} ${action}: ${url}, ${counted(event_types?.length ?? 0, 'event type')}.`)
    if (detail) note(detail)
    return [{ connection: connection.id, id, url, action }]
  })
  if (json) printJson(rows)
  return ok
}

async function listAll(app: App, name: string | undefined, { json }: Options): Promise<boolean> {
  const { ok, rows } = await forEach(app, name, async (connection) => {
    const { sql, endpoints, caller, url: ourUrl } = registrarFor(app, connection)
    const [row] = await sql<
      { tag: string }[]
    >`select tag from unitmirror.webhook_endpoints where connection_id = ${connection.id}`
    return (await endpoints.list(caller)).map((endpoint) => ({
      connection: connection.id,
      id: endpoint.id,
      url: endpoint.url,
      status: endpoint.enabled ? 'enabled' : 'disabled',
      event_types: endpoint.eventTypes.length,
      owner: isOurs(endpoint, row, ourUrl)
        ? 'this deployment'
        : endpoint.tag
          ? 'another connection or deployment'
          : 'someone else',
    }))
  })
  if (json) printJson(rows)
  else if (ok || rows.length > 0)
    print(rows.length > 0 ? formatTable(rows) : 'There is no endpoint. Run `unitmirror webhooks register`.')
  return ok
}

async function removeAll(app: App, name: string | undefined): Promise<boolean> {
  const { ok } = await forEach(app, name, async (connection) => {
    const { removed, leftover } = await removeEndpoint(registrarFor(app, connection))
    if (leftover) throw new Failure(leftover)
    print(
      `${connection.id}: removed ${counted(removed, 'endpoint')}. None is registered again until \`webhooks register\`.`,
    )
    return []
  })
  return ok
}

export function registerWebhooks(program: Command): void {
  const webhooks = program.command('webhooks').description('register, list and remove webhook endpoints at the vendor')
  const command = (name: string, description: string): Command =>
    webhooks.command(name).description(description).argument('[connection]', 'one connection (default: all)')
  command('register', 'make sure that there is one working endpoint at PUBLIC_URL')
    .option('--rotate', 'replace the endpoint to get a new secret; the old one is accepted for two more days')
    .option(...JSON_FLAG)
    .action((name: string | undefined, options: Options) =>
      runWithApp((app) => registerAll(app, name, options), { mayBegin: true }),
    )
  command('list', "list the account's endpoints, ours and others")
    .option(...JSON_FLAG)
    .action((name: string | undefined, options: Options) => runWithApp((app) => listAll(app, name, options)))
  command('remove', "delete this deployment's endpoint").action((name?: string) =>
    runWithApp((app) => removeAll(app, name)),
  )
}
