import { isDeepStrictEqual } from 'node:util'
import { expect, test } from 'vitest'
import { REPORTS } from '../src/reports/catalogue.ts'
import { cli } from './support/cli.ts'
import { buildCases } from './support/report-cases.ts'
import { storaWorld } from './support/stora.ts'
import { storedgeWorld } from './support/storedge.ts'

const BY_SITE = REPORTS.filter((report) => report.bySite)

/** What tells a report's rows apart, besides their connection and site. */
const KEYS = {
  occupancy_by_unit_type: ['unit_type_id'],
  occupancy_daily: ['day'],
  daily_summary: ['day'],
  rent_roll: ['unit_id'],
  mrr_movements: ['month'],
  aged_receivables: ['customer_id'],
  revenue_by_month: ['month'],
  moves_by_month: ['month'],
  month_end_close: ['month'],
  occupancy_by_month: ['month'],
  rent_rises: ['rental_id', 'day'],
  rent_rises_due: ['rental_id'],
  realised_rent: ['month'],
  protection: ['month'],
  cohorts: ['cohort', 'month'],
  exceptions: ['kind', 'record_id', 'detail'],
}

async function bothVendors() {
  const [stora, storedge] = await Promise.all([storaWorld(), storedgeWorld()])
  stora.sandbox.seedOperator({ sites: 1, unitsPerSite: 12, months: 10 })
  buildCases(stora.store)
  for (const facility of storedge.sandbox.facilityIds) storedge.sandbox.seedFacility(facility, { units: 8 })
  const synced = await cli(['sync'], { ...storedge.env, ...stora.env })
  expect(synced.code, synced.stderr).toBe(0)
  // Which currency a unit is counted under depends on its rent, so a site with several has no fixed rows to compare.
  for (const table of ['units', 'unit_types', 'tenancies', 'subscriptions'])
    await stora.sql.unsafe(`delete from stora.${table} where site_id = 'mixed'`)
  // Nor has one whose rentals have no currency.
  await stora.sql`delete from stora.tenancies where site_id in ('debts', 'books')`
  await stora.sql`select reports_base.refresh_facts('stora')`
  return { sql: stora.sql, facility: storedge.sandbox.facilityIds[0] }
}

async function rowsOf(sql, { name }) {
  const rows = await sql.unsafe(`select to_jsonb(r) as row from reports.${name} r`)
  // A sentence does without the customer's name while that is not mirrored.
  for (const { row } of rows) row.detail &&= row.detail.replace(row.customer_name ?? /a customer/i, 'someone')
  const keyOf = (row) => ['connection_id', 'site_id', ...(KEYS[name] ?? [])].map((key) => row[key]).join(' ')
  return new Map(rows.map(({ row }) => [keyOf(row), row]))
}

/** Makes a list look never read, with one in `step` of its rows lost, for as long as `work` takes. */
async function whileUnread(sql, { connection_id, resource, scope }, step, work) {
  const session = await sql.reserve()
  const table = `${connection_id}.${resource}`
  try {
    await session`begin`
    await session`set local jit = off`
    await session`update unitmirror.lists set last_success_at = null
      where (connection_id, resource, scope) = (${connection_id}, ${resource}, ${scope})`
    await session.unsafe(`delete from ${table} where id in (
      select id from (select id, row_number() over (order by id) as n from ${table}
        ${scope && `where facility_id = '${scope}'`}) as numbered where n % ${step} = 0)`)
    await session`select reports_base.refresh_facts(${connection_id})`
    await work(session)
  } finally {
    await session`rollback`
    session.release()
  }
}

/** These stand as stated while no invoice shows their tax, and a column says so. */
const NET_OF_TAX =
  /rent$|mrr|price$|revpaf|_sq_ft$|variance|economic|tax|^(gap|amount|opening|new|expansion|contraction|churn|closing)$/

function wrongFigures(before, after, list, { needs }) {
  const lacksTaxes =
    needs.includes('taxes') && list.connection_id === 'stora' && /^(invoices|subscriptions)$/.test(list.resource)
  const isOwn = (row) => row.connection_id === list.connection_id && ['', row.site_id].includes(list.scope)
  return [...new Set([...before.keys(), ...after.keys()])].flatMap((key) => {
    const [was, is] = [before.get(key), after.get(key)]
    if (!was) return [`${key} is a new row`]
    if (!is) return isOwn(was) ? [] : [`${key} is gone`]
    const compared = Object.keys(is).filter((name) => !(lacksTaxes && isOwn(is) && NET_OF_TAX.test(name)))
    const differing = compared.filter(
      (name) => !isDeepStrictEqual(is[name], was[name]) && !(isOwn(is) && is[name] === null),
    )
    return differing.map((name) => `${key}: ${name} is ${is[name]}, not ${was[name]}`)
  })
}

test('without any one list, or half of it, each figure is unchanged or null, and each report declares just what it needs', async () => {
  const { sql, facility } = await bothVendors()
  const whole = new Map(await Promise.all(BY_SITE.map(async (report) => [report, await rowsOf(sql, report)])))
  const lists = await sql`select connection_id, resource, scope from unitmirror.lists where scope in ('', ${facility})`
  async function affectedBy(list) {
    const affected = new Set()
    for (const step of [1, 2]) {
      await whileUnread(sql, list, step, async (session) => {
        for (const report of BY_SITE) {
          const [before, after] = [whole.get(report), await rowsOf(session, report)]
          const label = `${report.name} without ${list.connection_id}.${list.resource}`
          expect.soft(wrongFigures(before, after, list, report).slice(0, 3), label).toEqual([])
          if ([...before].some(([key, row]) => JSON.stringify(row) !== JSON.stringify(after.get(key))))
            affected.add(report.name)
        }
      })
    }
    return affected
  }
  for (const list of lists) {
    const affected = await affectedBy(list)
    const subjects = await sql`select subject from reports_base.subjects
      where source = ${list.connection_id} and ${list.resource} = any (resources)`
    const declaring = BY_SITE.filter(({ needs }) => subjects.some(({ subject }) => needs.includes(subject)))
    const names = new Set(declaring.map(({ name }) => name))
    const label = `the reports that need ${list.connection_id}.${list.resource}`
    // Only Stora's sample is varied enough to show that a declared need is idle.
    expect.soft(list.connection_id === 'stora' ? names : names.intersection(affected), label).toEqual(affected)
  }
})
