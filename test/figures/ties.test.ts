import { expect, test } from 'vitest'
import { createRandom } from '../../src/sandbox/random.ts'
import { storaResources } from '../../src/sources/stora/resources/index.ts'
import { storaWorld } from '../support/stora.ts'
import { addDays, addMonths, instant, monthOf, now, THIS_MONTH, TODAY, ZONE } from './support/calendar.ts'
import { randomBusiness } from './support/random-business.ts'
import { readReports } from './support/reports.ts'
import { expectTies } from './support/ties.ts'

/** SEEDS=17 reruns one seed, and SEEDS=1-200 a range. */
const [first, last = first] = (process.env.SEEDS ?? '1').split('-').map(Number)
const SEEDS = Array.from({ length: last - first + 1 }, (_, index) => first + index)
const BUSINESSES = 8

const midMonth = (monthsAgo) => addDays(addMonths(THIS_MONTH, -monthsAgo), 14)
const [FIRST_MONTH, FIRST_SYNC, FIRST_EDITS] = [addMonths(THIS_MONTH, -15), midMonth(5), midMonth(2)]

const OUR_TIMES = [
  ...storaResources.map(({ name }) => [`stora.${name}`, 'synced_at']),
  ['unitmirror.past_versions', 'valid_from'],
  ['unitmirror.past_versions', 'valid_to'],
  ['unitmirror.connections', 'created_at'],
  ['unitmirror.lists', 'first_success_at'],
]

/** Lets time pass, by making it look as if all that we have recorded since `since` had been recorded on `day`. */
async function backdate(sql, since, day) {
  const seconds = (Date.parse(since) - Date.parse(instant(day))) / 1000
  for (const [table, column] of OUR_TIMES) {
    await sql`update ${sql(table)} set ${sql(column)} = ${sql(column)} - make_interval(secs => ${seconds})
      where ${sql(column)} >= ${since}`
  }
}

async function storedFacts(sql) {
  const tables = await sql`select tablename as name from pg_tables where schemaname = 'reports_facts'`
  const read = async ({ name }) => {
    const rows = await sql`select to_jsonb(t)::text as row from reports_facts.${sql(name)} t`
    return rows.map(({ row }) => `${name} ${row}`)
  }
  return (await Promise.all(tables.map(read))).flat().sort()
}

async function expectFactsEqualRebuild(sql, context) {
  const kept = await storedFacts(sql)
  await sql`call reports_base.rebuild_facts()`
  expect(kept.length, context).toBeGreaterThan(0)
  expect.soft(kept, `${context}: stored facts against a rebuild`).toEqual(await storedFacts(sql))
}

const settledPast = ({ before }, month) => ({
  close: before(month, 'month_end_close'),
  moves: before(month, 'moves_by_month'),
  churn: before(month, 'mrr_movements').map((row) => `${row.currency} ${row.month} ${row.churn}`),
})

test.each(SEEDS)('reports tie to the penny and closed months stay closed, with SEEDS=%i', async (seed) => {
  const started = now()
  const { store, sync, sql } = await storaWorld({}, { TIME_ZONE: ZONE, API_LAG_SECONDS: '0' })
  const random = createRandom(seed)
  const sites = Array.from({ length: BUSINESSES }, (_, n) => randomBusiness(store, `site${n}`, random, FIRST_SYNC))
  let previous = null

  /** Syncs and checks everything. Months before that of `editedOn` must be as at the step before. */
  async function step(name, editedOn = null) {
    await sync('--full')
    const reports = await readReports(sql)
    const context = `SEEDS=${seed} on ${TODAY} in ${ZONE}, ${name}`
    for (const site of sites) {
      const where = `${context}, ${site.id} ${JSON.stringify(site.habits)}`
      expectTies(reports(site.id), site, FIRST_MONTH, where)
      if (!editedOn) continue
      const [after, before] = [reports, previous].map((read) => settledPast(read(site.id), monthOf(editedOn)))
      expect.soft(after, where).toEqual(before)
    }
    await expectFactsEqualRebuild(sql, context)
    previous = reports
  }

  await step('after the first sync')
  await backdate(sql, started, FIRST_SYNC)
  await step('months after the first sync', FIRST_SYNC)

  const earlier = { at: FIRST_EDITS, seenAt: now() }
  for (const site of sites) site.editOldRecords(earlier)
  await step('after the first edits', FIRST_EDITS)
  await backdate(sql, earlier.seenAt, FIRST_EDITS)
  earlier.seenAt = FIRST_EDITS
  await step('months after the first edits', FIRST_EDITS)

  const today = { at: now(), seenAt: now() }
  for (const site of sites) site.editOldRecords(today)
  await step('after the second edits', TODAY)
})
