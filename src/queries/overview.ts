import type { Sql } from '../db/client.ts'
import type { NeededList } from '../health/report-needs.ts'
import { REPORTS } from '../reports/catalogue.ts'
import { range } from '../support/collections.ts'
import { changesOf } from './overview-changes.ts'
import { READS, type Read } from './overview-reads.ts'
import type { Overview, OverviewParts } from './overview-schema.ts'
import { readParts } from './parts.ts'
import type { Scope } from './scope.ts'

const CONNECTIONS = 2

const shown = REPORTS.filter(({ name }) => READS.some(({ view }) => view === name))

/** Many tokens cannot read scheduled rises. The one figure that lacks them says so, which spares a lasting notice. */
export const OVERVIEW_NEEDS = [...new Set(shown.flatMap(({ needs }) => needs))].filter(
  (subject) => subject !== 'scheduled_rises',
)

function chosenFrom({ view, relation = `reports.${view}`, columns }: Read): string {
  return `chosen as (select connection_id, site_id, site_name, currency, ${columns} from ${relation}
    where $1::text in ('', connection_id) and $2::text in ('', site_id, site_name))`
}

/** It stops as soon as its reader has left. */
export async function readOverview(
  sql: Sql,
  { connection = '', site = '' }: Scope,
  unread: NeededList[],
  signal: AbortSignal,
): Promise<Overview> {
  const values = [connection, site, [...new Set(unread.map((list) => list.subject))].join()]
  const results: object[] = []
  const waiting = READS.entries()

  async function readWaiting(): Promise<void> {
    for (const [index, read] of waiting) {
      signal.throwIfAborted()
      results[index] = await readParts(sql, { shared: chosenFrom(read), selects: read.parts, values }, signal)
    }
  }

  await Promise.all(range(1, CONNECTIONS).map(readWaiting))
  const parts: OverviewParts = Object.assign({}, ...results)
  return { ...parts, changes: changesOf(parts) }
}
