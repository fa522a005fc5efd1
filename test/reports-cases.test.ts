import { expect, test } from 'vitest'
import { REPORTS } from '../src/reports/catalogue.ts'
import { markListsRead } from './support/lists.ts'
import { buildCases, line } from './support/report-cases.ts'
import { storaWorld } from './support/stora.ts'

async function readAll(sql) {
  const read = ({ name }) => sql.unsafe(`select to_jsonb(r) as row from reports.${name} r`)
  const results = await Promise.all(REPORTS.map(read))
  return Object.fromEntries(REPORTS.map(({ name }, index) => [name, results[index].map(({ row }) => row)]))
}

async function build() {
  const { store, sync, sql } = await storaWorld({}, { TIME_ZONE: 'Europe/London' })
  buildCases(store)
  await sync()

  const reprice = (id, amount, at, quantity = 1) =>
    store.update('subscriptions', id, { line_items: [line(null, amount, { quantity })], updated_at: at })
  // A version dated earlier than the one held would rightly be ignored.
  await sql`update unitmirror.record_states set updated_ms = 0 where id in ('sub_stayer', 'sub_leaver')`
  reprice('sub_stayer', 11_000, '2025-05-15T10:00:00Z')
  reprice('sub_leaver', 9000, '2025-05-20T10:00:00Z', 2)
  const gone = { units: 'gone', tenancies: 'ten_gone', subscriptions: 'sub_gone', invoices: 'inv_gone' }
  for (const [resource, id] of Object.entries({ ...gone, credit_notes: 'cred_gone', orders: 'order_gone' }))
    store.remove(resource, id)
  await sync('--full')
  const whole = await readAll(sql)

  // The same ids under a connection that has no sites, unit types or contacts.
  await sql`insert into unitmirror.connections (id, source, stored) values ('orphan', 'stora', true)`
  const copied = ['units', 'unit_allocations', 'tenancies', 'subscriptions', 'subscription_line_items', 'invoices']
  for (const table of copied) {
    await sql.unsafe(`insert into stora.${table} select (jsonb_populate_record(t, '{"connection_id": "orphan"}')).*
      from stora.${table} t`)
  }
  await markListsRead(sql)
  return { whole, doubled: await readAll(sql) }
}

let built = null

/** The rows of a view at one site. All tests share one sync. */
async function rows(view, site, connection = 'stora') {
  built ??= build()
  return (await built).doubled[view].filter((row) => row.site_id === site && row.connection_id === connection)
}

async function by(key, view, site, value = (row) => row) {
  return Object.fromEntries((await rows(view, site)).map((row) => [row[key], value(row)]))
}

test('the worked example', async () => {
  expect(await rows('occupancy', 'worked')).toMatchObject([
    {
      site_name: 'worked',
      currency: 'GBP',
      units: 3,
      occupied_units: 2,
      unit_occupancy_pct: 66.67,
      area_occupancy_pct: 60,
      potential_rent: 260,
      contracted_rent: 140,
      economic_occupancy_pct: 53.85,
      rate_variance: -20,
      revpaf: 6.72,
      rent_per_occupied_sq_ft: 11.2,
    },
  ])
  expect(await by('list_price', 'occupancy_by_unit_type', 'worked')).toMatchObject({
    60: { units: 1, rate_variance: 0 },
    100: { units: 2, average_rent: 80, rate_variance: -20, rate_variance_pct: -20 },
  })
  expect(await by('unit_id', 'rent_roll', 'worked', (row) => row.balance)).toEqual({ w1: 0, w2: 80 })
  expect(await rows('aged_receivables', 'worked')).toMatchObject([{ customer_id: 'con_w2', balance: 80 }])
  expect(await rows('revenue_by_month', 'worked')).toContainEqual(
    expect.objectContaining({ invoiced: 140, collected: 60 }),
  )
  expect(await rows('exceptions', 'worked')).toEqual([])
})

test('every unit status is counted, and an unknown one apart', async () => {
  const counts = { units: 7, occupied_units: 3, unknown_status_units: 1 }
  expect(await rows('occupancy', 'statuses')).toMatchObject([
    { ...counts, overlocked_units: 2, reserved_units: 1, repossessed_units: 1, unavailable_units: 1 },
  ])
  expect((await rows('occupancy_daily', 'statuses')).at(-1)).toMatchObject(counts)
  expect((await by('record_id', 'exceptions', 'statuses')).is_flooded.detail).toContain("'flooded'")
})

test('list prices become monthly and metres feet; what cannot be converted is in no ratio', async () => {
  expect(await rows('occupancy', 'prices')).toMatchObject([
    {
      units: 4,
      potential_rent: 52 + 100 + 70,
      contracted_rent: 900,
      economic_occupancy_pct: 0,
      area_sq_ft: 307.64,
      revpaf: 0,
      unpriced_units: 1,
      unmeasured_units: 1,
    },
  ])
  expect(await rows('occupancy', 'bare')).toMatchObject([{ units: 1, currency: null, potential_rent: null }])
  expect(await rows('occupancy', 'empty')).toMatchObject([{ units: 0, unit_occupancy_pct: null }])
})

test('currencies stay apart, and yen have no decimals', async () => {
  expect(await by('currency', 'occupancy', 'mixed', (r) => [r.units, r.potential_rent, r.contracted_rent])).toEqual({
    JPY: [1, 9000, 4333],
    GBP: [1, 100, 90],
    EUR: [1, null, 50],
  })
  expect(await by('currency', 'mrr', 'mixed', (row) => row.mrr)).toEqual({ JPY: 4333, GBP: 90, EUR: 50 })
})

test('a tenancy of several units shares out its rent and shows its balance once', async () => {
  expect(await by('unit_id', 'rent_roll', 'shared', (row) => [row.monthly_rent, row.balance])).toEqual({
    a1: [40, 190],
    a2: [40, 0],
    b1: [90, 0],
    a3: [41, 0],
    c1: [77, 0],
    a4: [25, 0],
    a5: [25, 0],
    relet: [22.22, 0],
  })
  expect(await rows('occupancy', 'shared')).toMatchObject([{ contracted_rent: 360.22 }])
  expect(await rows('mrr', 'shared')).toMatchObject([
    { subscriptions: 4, mrr: 375.22, rent_mrr: 360.22, other_mrr: 15 },
  ])
})

test('billing periods become monthly, rounded last; an unknown period or status is shown', async () => {
  // 3 x 43.333 + 10.833 + 3.333 + 1.667 + 0.833, and 10 each for the one under notice and the one with an odd status.
  expect(await rows('mrr', 'periods')).toMatchObject([
    { subscriptions: 10, mrr: 166.67, unknown_period_subscriptions: 1, unknown_status_subscriptions: 1 },
  ])
  expect(await rows('occupancy', 'periods')).toMatchObject([
    { occupied_units: 10, contracted_rent: 166.67, unknown_rent_units: 1 },
  ])
  expect(await rows('occupancy', 'extras')).toMatchObject([{ contracted_rent: null, unknown_rent_units: 1 }])
  const roll = await by('unit_id', 'rent_roll', 'periods')
  expect(Object.values(roll).reduce((sum, row) => sum + Math.round(row.monthly_rent * 100), 0)).toBe(16_667)
  expect(roll).toMatchObject({
    per_fortnightly: { monthly_rent: null, billing_period: 'fortnightly' },
    odd_status: { monthly_rent: 10, subscription_status: 'hibernating' },
  })
  expect(await by('record_id', 'exceptions', 'periods', (row) => row.detail)).toEqual({
    sub_per_fortnightly: "Subscription has the unknown billing period 'fortnightly'",
    sub_odd_status: "Subscription has the unknown status 'hibernating'",
  })
})

test('each kind of exception is found, and its near misses are not', async () => {
  const found = (await rows('exceptions', 'trouble')).map((row) => `${row.kind} ${row.record_id} ${row.amount}`)
  expect(found.sort()).toEqual([
    'arrears_without_overlock con_late 80',
    'billed_without_unit ten_no_unit 70',
    'billed_without_unit ten_one_short 30',
    'moved_out_still_allocated left 100',
    'occupied_without_subscription unbilled 100',
    'order_not_completed order_stuck 42',
    'overlocked_without_debt paid_up null',
  ])
})

test('debts age by local days, net of payments however amount_due is stated', async () => {
  expect(await by('customer_id', 'aged_receivables', 'debts')).toMatchObject({
    con_ages: {
      days_0_30: 1 + 2,
      days_31_60: 4 + 8,
      days_61_90: 16 + 32,
      days_91_plus: 64,
      balance: 127,
      unknown_invoices: 1,
      unknown_status_balance: 7,
    },
    con_gross: { balance: 60 },
    con_net: { balance: 60 },
    con_no_total: { balance: 60 },
    con_undated: { balance: 5, undated: 5, days_0_30: 0 },
  })
  expect(await rows('exceptions', 'debts')).toMatchObject([{ kind: 'unknown_value', record_id: 'inv_disputed' }])
  expect((await by('month', 'revenue_by_month', 'debts')).null).toMatchObject({ invoiced: 5, recognised: 5 })
})

test('revenue is recognised by local day of service, without tax, credits, write-offs or deposits', async () => {
  expect(await by('month', 'revenue_by_month', 'books')).toMatchObject({
    '2025-03-01': { invoiced: 410, tax: 60, collected: 0, recognised: 90, voided: 70, written_off: 50 },
    '2025-04-01': { invoiced: 0, collected: 360, recognised: 180 },
    '2025-05-01': { credited: 41, credited_tax: 6, recognised: 0, unknown_records: 1 },
    '2025-06-01': { invoiced: 49, deposits: 40, credited: 40, collected: 42, recognised: 9 },
    '2025-12-01': { invoiced: 31, recognised: 30 },
    '2026-01-01': { recognised: 1 },
  })
})

test('moves and MRR movements fall in local months, with price changes from history', async () => {
  expect(await by('month', 'moves_by_month', 'moves')).toMatchObject({
    '2025-03-01': { opening: 0, move_ins: 1, churn_pct: null },
    '2025-04-01': { opening: 1, move_ins: 1, units_in: 2, move_outs: 0 },
    '2025-05-01': { opening: 2, net: 0, closing: 2 },
    '2025-06-01': { move_outs: 1, units_out: 2, closing: 1, churn_pct: 50, median_stay_days: 70 },
  })
  expect(await by('month', 'mrr_movements', 'moves')).toMatchObject({
    '2025-03-01': { opening: 0, new: 100, closing: 100 },
    '2025-04-01': { new: 200, closing: 300 },
    '2025-05-01': { expansion: 10, contraction: -20, closing: 290 },
    '2025-06-01': { churn: -180, closing: 110 },
    '2025-07-01': { opening: 110, closing: 110 },
  })
})

test('deleted records are left out', async () => {
  expect(await rows('occupancy', 'deleted')).toMatchObject([{ units: 1, occupied_units: 0, contracted_rent: 0 }])
  expect((await rows('occupancy_daily', 'deleted')).at(-1)).toMatchObject({ units: 1, occupied_units: 0 })
  expect(await rows('mrr', 'deleted')).toMatchObject([{ subscriptions: 0, mrr: 0 }])
  for (const view of ['rent_roll', 'mrr_movements', 'aged_receivables', 'revenue_by_month', 'moves_by_month'])
    expect(await rows(view, 'deleted'), view).toEqual([])
  expect(await rows('exceptions', 'deleted')).toEqual([])
})

test('rows show without their site, unit type or contact, and repeated ids do not mix', async () => {
  const orphans = (view, site = 'worked') => rows(view, site, 'orphan')
  expect(await orphans('occupancy')).toMatchObject([
    { site_name: null, currency: 'GBP', units: 3, contracted_rent: 140, potential_rent: null, unpriced_units: 3 },
  ])
  expect(await orphans('rent_roll')).toHaveLength(2)
  expect(await orphans('mrr')).toMatchObject([{ mrr: 140 }])
  expect(await orphans('aged_receivables')).toMatchObject([{ customer_name: null, balance: 80 }])
  // In UTC, the move at 23:30 on 31 March is still in March.
  expect(await orphans('moves_by_month', 'moves')).toContainEqual(
    expect.objectContaining({ month: '2025-03-01', move_ins: 2 }),
  )
  const { whole, doubled } = await built
  const ours = (all) => all.flatMap((row) => (row.connection_id === 'stora' ? JSON.stringify(row) : [])).sort()
  for (const { name, bySite } of REPORTS) if (bySite) expect(ours(doubled[name]), name).toEqual(ours(whole[name]))
})
