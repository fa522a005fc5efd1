import type { Command } from 'commander'
import { tryForFreshFacts } from '../app/facts.ts'
import { STREAMED } from '../db/bounds.ts'
import type { Sql } from '../db/client.ts'
import { assessNeeds } from '../health/report-needs.ts'
import { findReport, REPORTS, type Report, type ReportOptions, reportQuery } from '../reports/catalogue.ts'
import { type Format, formatBatches } from '../reports/formats.ts'
import { type Batch, readOnlyQuery } from '../reports/query.ts'
import { UsageError } from '../support/errors.ts'
import { note, printStream } from './output.ts'
import { runCommand, runWithData } from './run.ts'
import { type FormatOptions, withFormatOptions } from './sql.ts'

type Filter = Pick<ReportOptions, 'connection' | 'site'>

async function* catalogue(): AsyncGenerator<Batch> {
  const columns = ['name', 'summary'].map((name) => ({ name, kind: 'text' as const }))
  yield { columns, rows: REPORTS.map(({ name, summary }) => [name, summary]) }
}

function listReports(format: Format): Promise<never> {
  return runCommand(async ({ lifetime }) => {
    await printStream(formatBatches(format, catalogue()), lifetime.signal)
    return true
  })
}

function chosenReport(command: Command, name: string, { site }: Filter): Report {
  const report = findReport(name)
  const names = REPORTS.map((known) => known.name).join(', ')
  if (!report) command.error(`Error: There is no report named ${JSON.stringify(name)}. Choose from: ${names}.`)
  if (site !== undefined && !report.bySite) command.error(`Error: ${name} is not by site. Leave out --site.`)
  return report
}

function unknown(what: string, name: string, choices: string[]): UsageError {
  const remedy =
    choices.length > 0 ? `Choose from: ${choices.join(', ')}.` : 'None is mirrored yet; run `unitmirror sync`.'
  return new UsageError(`There is no ${what} ${JSON.stringify(name)}. ${remedy}`)
}

async function checkFilter(sql: Sql, { connection, site }: Filter): Promise<void> {
  if (connection !== undefined) {
    const rows = await sql<{ id: string }[]>`select id from unitmirror.connections where removed_at is null order by id`
    const known = rows.map(({ id }) => id)
    if (!known.includes(connection)) throw unknown('connection named', connection, known)
  }
  if (site === undefined) return
  const sites = await sql<{ id: string; name: string | null }[]>`
    select site_id as id, site_name as name from reports_base.sites
    where connection_id = coalesce(${connection ?? null}, connection_id) order by site_name, site_id`
  if (sites.some(({ id, name }) => site === id || site === name)) return
  throw unknown('site with the id or name', site, [...new Set(sites.map(({ id, name }) => name ?? id))])
}

/** A misspelt filter must not read as "nobody owes anything". Rows prove it right, even if their site is not mirrored. */
async function* checked(batches: AsyncIterable<Batch>, sql: Sql, filter: Filter): AsyncGenerator<Batch> {
  for await (const batch of batches) {
    if (batch.rows.length === 0) await checkFilter(sql, filter)
    yield batch
  }
}

export function registerReport(program: Command): void {
  const command = program
    .command('report')
    .description('print a report, or list them')
    .argument('[name]', 'the report, such as occupancy')
    .option('--connection <name>', 'only this connection')
    .option('--site <site>', 'only this site, by id or name')
  withFormatOptions(command).action((name: string | undefined, options: FormatOptions & Filter) => {
    if (name === undefined) return listReports(options.format)
    const report = chosenReport(command, name, options)
    return runWithData(options, async (app) => {
      const [{ sql }, { signal }] = [app.database, app.lifetime]
      await tryForFreshFacts(app)
      const { complete, unread, notices } = await assessNeeds(sql, report.needs, options)
      // Until the sites are read, a name that matches none of them may still be right.
      const sitesAreKnown = unread.every(({ subject }) => subject !== 'site_names')
      const filter = sitesAreKnown ? options : { connection: options.connection }
      const batches = checked(readOnlyQuery(sql.within(STREAMED), reportQuery(report, options), signal), sql, filter)
      try {
        await printStream(formatBatches(options.format, batches), signal)
      } finally {
        // Last, where a person sees them after a long table, and also when the reader has left early.
        for (const { kind, message } of notices) note(`${kind === 'unread' ? 'Error' : 'Warning'}: ${message}`)
      }
      return complete
    })
  })
}
