import { mkdtempSync, readFileSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import postgres, { type Sql } from 'postgres'
import { definitions } from '../src/app/definitions.ts'
import { connect } from '../src/db/connect.ts'
import { joinEmbedded } from '../src/db/embedded/launcher.ts'
import { migrate } from '../src/db/migrate.ts'
import { REPORTS } from '../src/reports/catalogue.ts'

const RUNS = 5

async function load(sql: Sql): Promise<void> {
  const used = await sql`select from unitmirror.connections union all (select from stora.invoices limit 1)`
  if (used.length > 0) throw new Error('This database holds data. Give the benchmark an empty one.')
  await sql.begin((tx) => tx.unsafe(readFileSync(new URL('reports-data.sql', import.meta.url), 'utf8')))
  await sql`vacuum analyze`
}

async function medianMs(sql: Sql, view: string): Promise<number> {
  const times: number[] = []
  for (let run = 0; run < RUNS; run++) {
    const start = performance.now()
    await sql.unsafe(`select * from reports.${view}`).values()
    times.push(performance.now() - start)
  }
  return Math.round(times.sort((a, b) => a - b)[Math.floor(RUNS / 2)] ?? Number.NaN)
}

/** Fills an empty database with 20,000 units and a million invoices, and times the fetch of each whole view. */
export async function benchReports(databaseUrl: string): Promise<Record<string, number>> {
  const database = await connect(databaseUrl)
  await migrate(database.sql, definitions()).finally(database.close)
  // A plain client, as a BI tool is, and with no bound on the time that loading takes.
  const sql = postgres(databaseUrl, { max: 1, onnotice: () => undefined })
  try {
    await load(sql)
    const medians: Record<string, number> = {}
    for (const { name } of REPORTS) medians[name] = await medianMs(sql, name)
    return medians
  } finally {
    await sql.end()
  }
}

async function onScratchPostgres(): Promise<Record<string, number>> {
  const folder = mkdtempSync(join(tmpdir(), 'unitmirror-bench-'))
  const embedded = await joinEmbedded(folder, console.error)
  try {
    return await benchReports(embedded.url('unitmirror'))
  } finally {
    await embedded.leave()
    rmSync(folder, { recursive: true, force: true })
  }
}

if (import.meta.main) {
  console.error('Loading 20,000 units and a million invoices, which takes a few minutes and about 4 GB of disk.')
  const [url] = process.argv.slice(2)
  const medians = await (url ? benchReports(url) : onScratchPostgres())
  console.table(Object.entries(medians).map(([view, ms]) => ({ view, 'median ms': ms })))
}
