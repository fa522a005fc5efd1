import { mkdtempSync, readFileSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import postgres, { type Sql } from 'postgres'
import { definitions } from '../src/app/definitions.ts'
import { OUR_SCHEMAS } from '../src/db/blockers.ts'
import { type Database, onlyRow } from '../src/db/client.ts'
import { connect } from '../src/db/connect.ts'
import { joinEmbedded } from '../src/db/embedded/launcher.ts'
import { migrate } from '../src/db/migrate.ts'
import { readOverview } from '../src/queries/overview.ts'
import { readCustomer } from '../src/queries/records/customer.ts'
import type { RecordKey } from '../src/queries/records/schema.ts'
import { search } from '../src/queries/records/search.ts'
import { readUnit } from '../src/queries/records/unit.ts'
import { REPORTS } from '../src/reports/catalogue.ts'

type Figures = Record<string, number>

const RUNS = 9
const SEARCHES = ['e', 'customer', 'clientele numero 999', '07700 001234', 'u12', '1', '1234-3', 'nobody']
const SMALL = { sites: 2, rentals: 1440 }
const LARGE = { sites: 40, rentals: 40_000 }

async function elapsedMs(work: () => PromiseLike<unknown>): Promise<number> {
  const start = performance.now()
  await work()
  return performance.now() - start
}

async function medianMs(work: () => PromiseLike<unknown>): Promise<number> {
  const times: number[] = []
  for (let run = 0; run < RUNS; run++) times.push(await elapsedMs(work))
  return times.sort((a, b) => a - b)[Math.floor(RUNS / 2)] ?? Number.NaN
}

/** Returns how long it took to derive the facts, as an upgrade would. */
async function addOperator(sql: Sql, connection: string, size: typeof SMALL): Promise<number> {
  await sql.begin(async (tx) => {
    for (const [name, value] of Object.entries({ connection, ...size }))
      await tx`select set_config(${`bench.${name}`}, ${String(value)}, true)`
    await tx.unsafe(readFileSync(new URL('reports-data.sql', import.meta.url), 'utf8'))
  })
  return elapsedMs(() => sql`select reports_base.refresh_facts(${connection})`)
}

/** For search, the slowest of the queries counts. */
async function timePages(sql: Sql, { pages, reports }: Database, connection?: string): Promise<Figures> {
  const { signal } = new AbortController()
  const lanes = { sql: pages, reports }
  const held = onlyRow(
    await sql<Record<'connection_id' | 'customer_id' | 'unit_id', string>[]>`select * from reports.rent_roll
      where connection_id = coalesce(${connection ?? null}, connection_id) order by move_in limit 1`,
  )
  const key = (id: string): RecordKey => ({ connection: held.connection_id, id })
  const searches: number[] = []
  for (const query of SEARCHES) searches.push(await medianMs(() => search(pages, query, signal)))
  return {
    overview: await medianMs(() => readOverview(reports, { connection }, [], signal)),
    search: Math.max(...searches),
    customer: await medianMs(() => readCustomer(lanes, key(held.customer_id), { page: 1 }, signal)),
    unit: await medianMs(() => readUnit(lanes, key(held.unit_id), signal)),
  }
}

async function timeReports(sql: Sql, database: Database, connection?: string): Promise<Figures> {
  await sql`vacuum analyze`
  const filter = connection ? `where connection_id = '${connection}'` : ''
  const times: Figures = {}
  for (const { name } of REPORTS)
    times[name] = await medianMs(() => sql.unsafe(`select * from reports.${name} ${filter}`).values())
  return { ...times, ...(await timePages(sql, database, connection)) }
}

/** Times the fetch of each whole view for a small operator, for the same among ten, and for a large one. */
export async function benchReports(databaseUrl: string): Promise<Record<string, Figures>> {
  const database = await connect(databaseUrl, { roles: { receiver: true, worker: true } })
  // A plain client with the server's default settings, as a BI tool is.
  const sql = postgres(databaseUrl, { max: 1, onnotice: () => undefined })
  try {
    await migrate(database.sql, definitions())
    const used = await sql`select from unitmirror.connections union all (select from stora.invoices limit 1)`
    if (used.length > 0) throw new Error('This database holds data. Give the benchmark an empty one.')
    const small = { rebuild: await addOperator(sql, 'small', SMALL), ...(await timeReports(sql, database, 'small')) }
    for (let other = 1; other < 10; other++) await addOperator(sql, `other${other}`, SMALL)
    const amongTen = await timeReports(sql, database, 'small')

    await sql.unsafe(`drop schema ${OUR_SCHEMAS.join(', ')} cascade`)
    await migrate(database.sql, definitions())
    const large = { rebuild: await addOperator(sql, 'large', LARGE), ...(await timeReports(sql, database)) }
    return { '1,000 units': small, 'among ten': amongTen, '20,000 units': large }
  } finally {
    await Promise.all([sql.end(), database.close()])
  }
}

async function onScratchPostgres(): Promise<Record<string, Figures>> {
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
  console.error('Loading up to a million invoices, which takes about twenty minutes and 5 GB of disk. Times are in ms.')
  const [url] = process.argv.slice(2)
  const sizes = Object.entries(await (url ? benchReports(url) : onScratchPostgres()))
  const rowOf = (name: string): object =>
    Object.fromEntries(sizes.map(([size, times]) => [size, times[name] && Number(times[name].toFixed(1))]))
  console.table(Object.fromEntries(Object.keys(sizes[0]?.[1] ?? {}).map((name) => [name, rowOf(name)])))
}
