// Checks what `report` was asked for against what the database has.
import { listConnections } from '../connections/store.ts'
import { STREAMED } from '../db/bounds.ts'
import type { Sql } from '../db/client.ts'
import type { Assessment } from '../health/report-needs.ts'
import { type Report, type ReportOptions, reportQuery } from '../reports/catalogue.ts'
import type { Column } from '../reports/columns.ts'
import type { Description } from '../reports/describe.ts'
import { readOnlyQuery } from '../reports/query.ts'
import { ambiguousSite, readSites, spellingsOf } from '../reports/sites.ts'
import { UsageError } from '../support/errors.ts'

type Filter = Pick<ReportOptions, 'connection' | 'site'>

export function pickColumns({ report, columns }: Description, list: string): Column[] {
  const names = [...new Set(list.toLowerCase().split(','))]
  if (names.join() === 'all') return columns
  return names.map((name) => {
    const column = columns.find((each) => each.name === name)
    if (column) return column
    const choices = columns.map((each) => each.name).join(', ')
    throw new UsageError(`${report.name} has no column ${JSON.stringify(name)}. Choose from: ${choices}.`)
  })
}

/** The site as it is stored. One that matches none is left as it was typed, for `checkFilter` to judge. */
export async function storedSite(sql: Sql, filter: Filter): Promise<string | undefined> {
  if (filter.site === undefined) return undefined
  const spellings = spellingsOf(await readSites(sql), filter)
  if (spellings.length > 1) throw new UsageError(ambiguousSite(filter.site, spellings))
  return spellings[0] ?? filter.site
}

function unknown(what: string, name: string, choices: string[]): UsageError {
  const remedy =
    choices.length > 0 ? `Choose from: ${choices.join(', ')}.` : 'None is mirrored yet; run `unitmirror sync`.'
  return new UsageError(`There is no ${what} ${JSON.stringify(name)}. ${remedy}`)
}

async function mistakeIn(sql: Sql, { connection, site }: Filter): Promise<UsageError | undefined> {
  if (connection !== undefined) {
    const known = (await listConnections(sql)).map(({ id }) => id)
    if (!known.includes(connection)) return unknown('connection named', connection, known)
  }
  if (site === undefined) return undefined
  const sites = await sql<{ id: string; name: string | null }[]>`
    select site_id as id, site_name as name from reports_base.sites
    where connection_id = coalesce(${connection ?? null}, connection_id) order by site_name, site_id`
  if (sites.some(({ id, name }) => site === id || site === name)) return undefined
  return unknown('site with the id or name', site, [...new Set(sites.map(({ id, name }) => name ?? id))])
}

/** A misspelt filter must not read as "nobody owes anything". Rows prove it right, even if their site is not mirrored. */
export async function checkFilter(
  sql: Sql,
  reports: Report[],
  { connection, site }: Filter,
  { unread }: Assessment,
  signal: AbortSignal,
): Promise<void> {
  // Until the sites are read, a name that matches none of them may still be right.
  const sitesAreKnown = unread.every(({ subject }) => subject !== 'site_names')
  const mistake = await mistakeIn(sql, sitesAreKnown ? { connection, site } : { connection })
  if (!mistake) return
  for (const report of reports.filter(({ bySite }) => bySite || site === undefined)) {
    const firstRow = reportQuery(report, { connection, site, limit: 1 })
    for await (const { rows } of readOnlyQuery(sql.within(STREAMED), firstRow, signal)) if (rows.length > 0) return
  }
  throw mistake
}
