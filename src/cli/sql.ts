import type { Command } from 'commander'
import { tryForFreshFacts } from '../app/facts.ts'
import { STREAMED } from '../db/bounds.ts'
import { isOutage } from '../db/client.ts'
import { READ_ONLY } from '../db/retry.ts'
import { type Format, formatBatches } from '../reports/formats.ts'
import { type ResultColumn, readOnlyQuery } from '../reports/query.ts'
import { describeError, errorCode, Failure } from '../support/errors.ts'
import { withFormatOptions } from './format-options.ts'
import { printStream } from './output.ts'
import { runWithData } from './run.ts'

interface FormatOptions {
  format: Format
  json?: boolean
  demo?: boolean
}

function remedyFor(error: unknown): string {
  if (errorCode(error) === READ_ONLY) return '`sql` only reads; use a SQL client to write.'
  if (describeError(error).includes('multiple commands')) return '`sql` runs one read-only statement at a time.'
  if (errorCode(error) === '42P01') return 'Name the schema too, as in stora.invoices or reports.occupancy.'
  return (error as { hint?: string }).hint ?? 'Correct the query and run it again.'
}

/** Postgres describes no columns for COPY, DO, SET and their like, whose output would pass for an empty result. */
function checkColumns(columns: ResultColumn[]): void {
  if (columns.length > 0) return
  throw new Failure(
    'This statement returns no columns for `sql` to print, so it was not run. Give a query such as SELECT; in place of ' +
      'COPY, add `--format csv` to its SELECT. `sql` only reads; use a SQL client for anything else.',
  )
}

export function registerSql(program: Command): void {
  const command = program
    .command('sql')
    .description('run one read-only query')
    .argument('<query>', 'the query, in quotes')
  withFormatOptions(command).action((query: string, options: FormatOptions) =>
    runWithData(options, async (app) => {
      const { database, lifetime } = app
      await tryForFreshFacts(app)
      // How long the user's own query may take is the user's affair.
      const sql = database.sql.within({ ...STREAMED, statement: 0 })
      const statement = { text: query, searchPath: database.usersSearchPath, checkColumns }
      const rows = formatBatches(options.format, readOnlyQuery(sql, statement, lifetime.signal))
      await printStream(rows, lifetime.signal).catch((error: unknown) => {
        if (error instanceof Failure || (isOutage(error) && errorCode(error) !== READ_ONLY)) throw error
        throw new Failure(`${describeError(error)}. ${remedyFor(error)}`)
      })
      return true
    }),
  )
}
