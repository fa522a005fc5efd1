import { type Command, Option } from 'commander'
import type { App } from '../app/app.ts'
import { withFreshFacts } from '../app/facts.ts'
import { recordSyncInterval, sweepOverdueSeconds } from '../app/intervals.ts'
import { reportAfterSync } from '../health/after-sync.ts'
import { number } from '../support/display.ts'
import { describeError, Failure, UsageError } from '../support/errors.ts'
import { asId } from '../support/json.ts'
import { counted } from '../support/words.ts'
import { type SyncOptions, syncNow } from '../sync/foreground.ts'
import { refusedRows, skippedLists } from '../sync/reconcile/run-log.ts'
import { repairRecord } from '../sync/repair.ts'
import { JSON_FLAG, note, print, printJson } from './output.ts'
import { progressOver, type WithProgress } from './progress.ts'
import { runWithApp } from './run.ts'
import { chooseConnections, openSession } from './sessions.ts'

interface Options extends SyncOptions {
  record?: string
  json?: boolean
}

async function repair(app: App, ids: string[], record: string, json?: boolean): Promise<boolean> {
  const [, resource, id] = /^([^:]+):(.+)$/.exec(record) ?? []
  if (!resource || !id || !asId(id)) throw new UsageError('--record takes RESOURCE:ID, such as invoices:inv_123.')
  const [connection] = ids
  if (!connection || ids.length > 1) throw new UsageError(`Name the record's connection, one of: ${ids.join(', ')}.`)
  const session = await openSession(app, connection)
  session.caller.priority = 'pull'
  const result = await repairRecord(session, resource, id)
  if (json) printJson({ connection, resource, id, deleted: result === 'gone' })
  else
    print(
      result === 'found'
        ? `${record} now matches the API.`
        : `The API has no ${record}; any row for it is marked deleted.`,
    )
  return true
}

async function syncOne(
  app: App,
  connection: string,
  options: Options,
  withProgress: WithProgress,
): Promise<{ ok: boolean; summary: object }> {
  await recordSyncInterval(app, connection)
  const { run, unread, changedAccount } = await withProgress(await openSession(app, connection), (session) =>
    syncNow(session, { ...options, sweepOverdueSeconds: sweepOverdueSeconds(app) }),
  )
  const skipped = await skippedLists(app.database.sql, connection)
  const refused = await refusedRows(app.database.sql, connection)
  if (!options.json) {
    const rows = `${counted(run.rows_seen, 'row')} seen, ${number(run.rows_repaired)} added or repaired, ${number(run.rows_deleted)} deleted`
    print(`${connection}: ${run.kind} ${run.outcome.replace('_', ' ')}. ${counted(run.calls, 'call')}, ${rows}.`)
  }
  if (run.outcome !== 'failed')
    for (const { resource, reason } of skipped) note(`${connection}: skipped ${resource}. ${reason}`)
  if (run.error) note(`Error: ${connection}: ${run.error}`)
  if (unread > 0)
    note(`Error: ${connection}: ${counted(unread, 'pending record')} could not be read. Run this again later.`)
  for (const detail of refused) note(`Error: ${connection}: ${detail}`)
  if (changedAccount && !options.allowMassDelete)
    note(
      `${connection}: the earlier account's rows are still in the tables and the reports. To mark them deleted, run \`unitmirror sync ${connection} --full --allow-mass-delete\`.`,
    )
  const ok = run.outcome === 'succeeded' && unread === 0 && refused.length === 0
  return { ok, summary: { ...run, unread, skipped, refused } }
}

async function sync(app: App, name: string | undefined, options: Options): Promise<boolean> {
  if (options.allowMassDelete && !options.full)
    throw new UsageError('--allow-mass-delete applies to a sweep; add --full.')
  const ids = await chooseConnections(app, name)
  if (options.newAccount && ids.length > 1)
    throw new UsageError(`Name the connection that has a new account, one of: ${ids.join(', ')}.`)
  if (options.record !== undefined) return repair(app, ids, options.record, options.json)
  const withProgress = progressOver(ids)
  const results = []
  for (const id of ids) {
    results.push(
      await syncOne(app, id, options, withProgress).catch((error: unknown) => {
        // One broken connection must not keep the others from being synced.
        if (ids.length === 1 || !(error instanceof Failure)) throw error
        note(`Error: ${id}: ${describeError(error)}`)
        return { ok: false, summary: { connection_id: id, outcome: 'failed', error: describeError(error) } }
      }),
    )
  }
  if (options.json) printJson(results.map((result) => result.summary))
  return results.every((result) => result.ok)
}

async function syncAndReport(app: App, name: string | undefined, options: Options): Promise<boolean> {
  const { database, log, directory, settings } = app
  let succeeded = false
  try {
    succeeded = await withFreshFacts(app, () => sync(app, name, options))
    return succeeded
  } finally {
    const context = { sql: database.sql, log, directory, settings: settings.alerts }
    await reportAfterSync(context, succeeded && options.record === undefined)
  }
}

export function registerSync(program: Command): void {
  program
    .command('sync')
    .description('reconcile once in the foreground, and read the records that events left pending')
    .argument('[connection]', 'one connection (default: all)')
    .option('--full', 'sweep every list and find deletions')
    .option('--allow-mass-delete', 'with --full: delete even an implausible share of the records')
    .option('--new-account', 'accept that the credentials now belong to another account')
    .addOption(new Option('--record <resource:id>', 'read and repair one record').conflicts(['full', 'newAccount']))
    .option(...JSON_FLAG)
    .action((name: string | undefined, options: Options) =>
      runWithApp((app) => syncAndReport(app, name, options), { mayBegin: true }),
    )
}
