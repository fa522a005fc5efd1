import type { Command } from 'commander'
import type { App } from '../app/app.ts'
import { tryForFreshFacts } from '../app/facts.ts'
import { STREAMED } from '../db/bounds.ts'
import { onlyRow } from '../db/client.ts'
import { type Assessment, assessNeeds } from '../health/report-needs.ts'
import { planWorkbook, readWorkbook } from '../queries/workbook.ts'
import { REPORTS, type ReportOptions, reportQuery } from '../reports/catalogue.ts'
import { describeReports } from '../reports/describe.ts'
import { type Format, formatBatches } from '../reports/formats.ts'
import { type Batch, readOnlyQuery } from '../reports/query.ts'
import { onlyColumns } from '../reports/rows.ts'
import { UsageError } from '../support/errors.ts'
import { fitted, note, printStream, stderr, terminalWidth } from './output.ts'
import { checkFilter, pickColumns, storedSite } from './report-choices.ts'
import { type ReportFlags, type ReportRequest, reportRequest, withReportFlags } from './report-request.ts'
import { listOnTerminal, reportOnTerminal } from './report-terminal.ts'
import { runCommand, runWithData } from './run.ts'
import { saveFile } from './save.ts'

interface Result {
  assessment: Assessment
  /** Nothing is read until these are. */
  chunks: AsyncIterable<string | Uint8Array>
}

async function* catalogue(): AsyncGenerator<Batch> {
  const columns = ['name', 'summary'].map((name) => ({ name, kind: 'text' as const }))
  yield { columns, rows: REPORTS.map(({ name, summary }) => [name, summary]) }
}

function listReports(format: Format): Promise<never> {
  return runCommand(async ({ lifetime }) => {
    const width = format === 'table' && terminalWidth()
    await printStream(width ? listOnTerminal(width) : formatBatches(format, catalogue()), lifetime.signal)
    return true
  })
}

async function prepare(app: App, request: ReportRequest, options: ReportOptions): Promise<Result> {
  const [{ sql }, { signal }, { format, output }] = [app.database, app.lifetime, request]
  const streaming = sql.within(STREAMED)
  const views = await describeReports(sql, request.reports)
  const view = onlyRow(views)
  const chosen = request.columns === undefined ? undefined : pickColumns(view, request.columns)
  if (format === 'xlsx') {
    const plan = await planWorkbook(sql, chosen ? [{ ...view, columns: chosen }] : views, options)
    return { assessment: plan.assessment, chunks: readWorkbook(streaming, plan, signal) }
  }
  const assessment = await assessNeeds(sql, view.report.needs, options)
  const width = format === 'table' && output === undefined && terminalWidth()
  if (width) return { assessment, chunks: reportOnTerminal(streaming, { ...view, chosen, width }, options, signal) }
  const batches = readOnlyQuery(streaming, reportQuery(view.report, options), signal)
  return { assessment, chunks: formatBatches(format, chosen ? onlyColumns(batches, chosen) : batches) }
}

async function deliver(app: App, request: ReportRequest): Promise<boolean> {
  const [{ sql }, { signal }] = [app.database, app.lifetime]
  const { reports, output, connection, from, to, limit } = request
  await tryForFreshFacts(app)
  const options = { connection, site: await storedSite(sql, request), from, to, limit }
  const { assessment, chunks } = await prepare(app, request, options)
  const { complete, notices } = assessment
  try {
    await checkFilter(sql, reports, options, assessment, signal)
    await (output === undefined ? printStream(chunks, signal) : saveFile(output, chunks, signal))
  } finally {
    // Last, where a person sees them after a long table, and also when the reader has left early.
    for (const { kind, message } of notices)
      note(fitted(`${kind === 'unread' ? 'Error' : 'Warning'}: ${message}`, stderr))
  }
  // Cron mails whatever is printed, so only a person is told of a success.
  if (output !== undefined && (stderr.isTTY || !complete))
    note(`Wrote ${output}${complete ? '' : ', which is incomplete'}.`)
  return complete
}

function requestOf(command: Command, name: string | undefined, flags: ReportFlags): ReportRequest {
  try {
    return reportRequest(name, flags, command.getOptionValueSource('format') !== 'default')
  } catch (error) {
    if (!(error instanceof UsageError)) throw error
    return command.error(`Error: ${error.message}`)
  }
}

export function registerReport(program: Command): void {
  const command = program
    .command('report')
    .description('print or save a report, or list them')
    .argument('[name]', 'the report, such as occupancy')
  withReportFlags(command).action((name: string | undefined, flags: ReportFlags) => {
    const request = requestOf(command, name, flags)
    if (request.reports.length === 0 && request.format !== 'xlsx') return listReports(request.format)
    return runWithData(request, (app) => deliver(app, request))
  })
}
