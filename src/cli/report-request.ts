// The flags of `report`, and the mistakes in them that can be told without a database.
import { extname } from 'node:path'
import type { Command } from 'commander'
import { findReport, REPORTS, type Report, type ReportOptions } from '../reports/catalogue.ts'
import { FORMATS, type Format } from '../reports/formats.ts'
import { periodFault } from '../reports/period.ts'
import { UsageError } from '../support/errors.ts'
import { listOf, wholeNumberBetween } from '../support/settings.ts'
import { flagValue, periodEnd } from './arguments.ts'
import { withFormatOptions } from './format-options.ts'
import { stdout } from './output.ts'

export interface ReportFlags extends Pick<ReportOptions, 'connection' | 'site' | 'from' | 'to' | 'limit'> {
  format: Format | 'xlsx'
  all?: boolean
  /** Names with commas between them. */
  columns?: string
  output?: string
  demo?: boolean
}

export interface ReportRequest extends ReportFlags {
  /** None where the reports are to be listed. */
  reports: Report[]
}

const ENDINGS: Record<string, ReportFlags['format']> = {
  '.xlsx': 'xlsx',
  '.csv': 'csv',
  '.json': 'json',
  '.txt': 'table',
}

export function withReportFlags(command: Command): Command {
  command
    .option('--all', 'the month-end pack: one Excel workbook with every report')
    .option('--connection <name>', 'only this connection')
    .option('--site <site>', 'only this site, by id or name, in any case')
    .option('--from <date>', 'the first month or day, as 2026-03 or 2026-03-01', flagValue(periodEnd('from')))
    .option('--to <date>', 'the last month or day', flagValue(periodEnd('to')))
    .option('--columns <names>', 'only these columns, with commas between them, or "all"', flagValue(listOf(String)))
    .option('--limit <rows>', 'only the first rows', flagValue(wholeNumberBetween(1, 1_000_000_000)))
    .option('--output <file>', 'write to a file, in the format of its ending: .xlsx, .csv, .json or .txt')
  return withFormatOptions(command, [...FORMATS, 'xlsx'])
}

function reportsFor(name: string | undefined, flags: ReportFlags): Report[] {
  if (flags.all) {
    if (name !== undefined) throw new UsageError(`--all takes every report. Leave out either --all or ${name}.`)
    if (flags.columns) throw new UsageError('Each report has its own columns. Leave out either --all or --columns.')
    return REPORTS
  }
  if (name === undefined) {
    const { from, to, columns, limit, output, format } = flags
    if ([from, to, columns, limit, output].every((flag) => flag === undefined) && format !== 'xlsx') return []
    throw new UsageError('Name a report, such as occupancy, or add --all. `unitmirror report` lists them.')
  }
  const report = findReport(name)
  const names = REPORTS.map((known) => known.name).join(', ')
  if (!report) throw new UsageError(`There is no report named ${JSON.stringify(name)}. Choose from: ${names}.`)
  if (flags.site !== undefined && !report.bySite) throw new UsageError(`${name} is not by site. Leave out --site.`)
  return [report]
}

function inferredFormat(output: string | undefined, all: boolean | undefined): ReportFlags['format'] {
  if (output === undefined) return all ? 'xlsx' : 'table'
  const ending = extname(output).toLowerCase()
  const format = ENDINGS[ending] ?? (all && !ending ? 'xlsx' : undefined)
  if (format) return format
  const endings = Object.keys(ENDINGS).join(', ')
  throw new UsageError(`The name ${output} does not show the format. End it in one of ${endings}, or add --format.`)
}

export function reportRequest(name: string | undefined, flags: ReportFlags, formatIsGiven: boolean): ReportRequest {
  const reports = reportsFor(name, flags)
  const fault = periodFault(reports, flags, (end) => `--${end}`)
  if (fault) throw new UsageError(fault)
  if (flags.output === '') throw new UsageError('--output is empty. Name a file, or leave it out.')
  const output = ['-', '/dev/stdout'].includes(flags.output ?? '') ? undefined : flags.output
  const format = formatIsGiven ? flags.format : inferredFormat(output, flags.all)
  if (flags.all && format !== 'xlsx') {
    throw new UsageError(`--all makes an Excel workbook. Add --output pack.xlsx, or name one report to get ${format}.`)
  }
  if (format === 'xlsx' && output === undefined && stdout.isTTY) {
    throw new UsageError(`A terminal cannot show a workbook. Add --output ${name ?? 'pack'}.xlsx.`)
  }
  return { ...flags, reports, output, format }
}
