import { describe, expect, test } from 'vitest'
import { storaWorld } from '../support/stora.ts'
import { exampleSite } from './support/example-site.ts'
import { readReports } from './support/reports.ts'

const MONTHS = [1, 2, 3, 4, 5, 6, 7, 8].map((month) => `2026-0${month}-01`)
const ZEROS = MONTHS.map(() => 0)

/** Each column's values from January to August. */
const MONTHLY = {
  month_end_close: {
    billed: [266, 1670, 603.2, 531.2, 692.2, 733.2, 541, 385],
    voided: [0, 0, 0, 0, 0, 108, 0, 0],
    credited: [0, 0, 0, 50, 87.6, 0, 0, 12],
    refunded: [0, 0, 0, 50, 87.6, 0, 0, 0],
    collected: [266, 1670, 536, 598.4, 584.2, 733.2, 277, 421],
    written_off: [0, 0, 0, 0, 0, 0, 156, 0],
    from_account_credit: ZEROS,
    receivables: [0, 0, 67.2, 0, 108, 0, 108, 60],
    tax: [26, 275, 97.2, 85.2, 96.6, 89.2, 86, 58],
    net_billed: [140, 1395, 506, 446, 508, 486, 455, 315],
    recognised: [140, 384, 575, 540, 656, 551.5, 574.3, 401.8],
    deferred: [0, 1011, 942, 848, 700, 634.5, 515.2, 428.4],
    deposits_held: [100, 100, 100, 50, 50, 100, 100, 100],
    deposits_of_leavers: [0, 0, 0, 0, 0, 50, 50, 50],
    undated_records: [0, 0, 0, 0, 0, 0, 1, 1],
  },
  occupancy_by_month: {
    rentals: [2, 5, 7, 6, 6, 6, 5, 4],
    occupied_units: [2, 5, 8, 7, 7, 7, 6, 4],
    occupied_area: [150, 400, 550, 500, 550, 550, 500, 400],
    unit_pct: [20, 50, 80, 70, 70, 70, 60, 40],
    area_pct: [21.43, 57.14, 78.57, 71.43, 78.57, 78.57, 71.43, 57.14],
    rent: [160, 411.25, 591.92, 531.92, 571.92, 581.92, 531.25, 401.25],
    rent_per_sq_ft: [12.8, 12.34, 12.91, 12.77, 12.48, 12.7, 12.75, 12.04],
    estimated_rentals: ZEROS,
  },
  realised_rent: {
    gross_rent: [160, 404, 565, 530, 575, 622, 561, 403],
    discounts: [30, 40, 10, 10, 10, 10, 10, 10],
    credits: [0, 5.6, 6.2, 6, 6.2, 6, 6.2, 16.2],
    bad_debt: [0, 0, 0, 0, 0, 0, 130, 0],
    realised_rent: [130, 358.4, 548.8, 514, 558.8, 606, 414.8, 376.8],
    other_income: [10, 20, 20, 20, 25, 35.5, 29.5, 25],
    discount_pct: [18.75, 9.9, 1.77, 1.89, 1.74, 1.61, 1.78, 2.48],
    average_area: [150, 400, 525.81, 500, 550, 573.33, 508.06, 400],
    realised_per_sq_ft: [10.4, 10.75, 12.52, 12.34, 12.19, 12.68, 9.8, 11.3],
  },
  revenue_by_month: { recognised: [140, 378.4, 568.8, 534, 583.8, 641.5, 444.3, 401.8] },
  protection: {
    protected: [1, 2, 2, 2, 2, 2, 2, 2],
    penetration_pct: [50, 40, 28.57, 33.33, 33.33, 33.33, 40, 50],
    premium: [10, 20, 20, 20, 25, 25, 25, 25],
    new_stays: [2, 3, 2, 0, 0, 1, 0, 0],
    new_protected: [1, 1, 0, 0, 0, 1, 0, 0],
  },
}

/** From each cohort's own month to August. */
const COHORTS = {
  '2026-01-01': {
    started: 2,
    remaining: [2, 2, 2, 1, 1, 1, 1, 1],
    retention_pct: [100, 100, 100, 50, 50, 50, 50, 50],
    rent: [160, 160, 160, 100, 100, 100, 110, 110],
  },
  '2026-02-01': {
    started: 3,
    remaining: [3, 3, 3, 3, 3, 3, 3],
    retention_pct: [100, 100, 100, 100, 100, 100, 100],
    rent: [251.25, 251.25, 251.25, 291.25, 291.25, 291.25, 291.25],
  },
  '2026-03-01': {
    started: 2,
    remaining: [2, 2, 2, 2, 1, 0],
    retention_pct: [100, 100, 100, 100, 50, 0],
    rent: [180.67, 180.67, 180.67, 190.67, 130, 0],
  },
  '2026-06-01': { started: 1, remaining: [0, 0, 0], retention_pct: [0, 0, 0], rent: [0, 0, 0] },
}

const PERIODS = ['forward', 'backward']
const thisMonth = () => `${new Date().toLocaleDateString('sv', { timeZone: 'Europe/London' }).slice(0, 7)}-01`
const columnsOf = (rows, names) => Object.fromEntries(names.map((name) => [name, rows.map((row) => row[name])]))

async function build() {
  const { store, sync, sql } = await storaWorld({}, { TIME_ZONE: 'Europe/London', API_LAG_SECONDS: '0' })
  const sites = Object.fromEntries(PERIODS.map((periods) => [periods, exampleSite(store, periods, periods)]))
  await sync()
  const first = await readReports(sql)
  for (const site of Object.values(sites)) site.writeOffOpenInvoice()
  const monthBefore = thisMonth()
  await sync('--full')
  return { sites, first, second: await readReports(sql), monthsOfWriteOff: [monthBefore, thisMonth()] }
}

let built = null

describe.each(PERIODS)('with invoice periods that look %s', (periods) => {
  async function example() {
    built ??= build()
    const { sites, first, second, monthsOfWriteOff } = await built
    return { ...first(periods), afterWriteOff: second(periods), monthsOfWriteOff, rentals: sites[periods].rentals }
  }

  test.each(Object.keys(MONTHLY))('%s', async (view) => {
    const rows = (await example()).before('2026-09-01', view)
    const expected = { month: MONTHS, currency: MONTHS.map(() => 'GBP'), ...MONTHLY[view] }
    expect(columnsOf(rows, Object.keys(expected))).toEqual(expected)
  })

  test('rent_rises', async () => {
    const { by, rows, rentals } = await example()
    expect(rows('rent_rises')).toHaveLength(2)
    expect(by('rental_id', 'rent_rises')).toMatchObject({
      [rentals[7].id]: { day: '2026-06-01', old_rent: 120, new_rent: 130, rise_pct: 8.33, left_within_90_days: true },
      [rentals[1].id]: { day: '2026-07-01', old_rent: 100, new_rent: 110, rise_pct: 10, left_within_90_days: false },
    })
  })

  test('rent_rises_due', async () => {
    const { by, rows, rentals } = await example()
    expect(rows('rent_rises_due')).toHaveLength(4)
    expect(by('rental_id', 'rent_rises_due')).toMatchObject({
      [rentals[6].id]: { since: '2026-02-01', due_on: '2026-08-01', rent: 100, list_price: 110, gap: 10, is_due: true },
      [rentals[5].id]: { since: '2026-05-01', due_on: '2026-11-01', rent: 100, list_price: 110, gap: 10, is_due: true },
      [rentals[1].id]: { since: '2026-07-01', due_on: '2027-01-01', rent: 110, list_price: 110, gap: 0, is_due: false },
      [rentals[3].id]: { since: '2026-02-01', due_on: '2027-02-01', rent: 91.25, list_price: 100.83, gap: 9.58 },
    })
  })

  test('cohorts', async () => {
    const all = (await example()).before('2026-09-01', 'cohorts')
    const found = all.map(({ cohort, started }) => {
      const rows = all.filter((row) => row.cohort === cohort)
      return [cohort, { started, ...columnsOf(rows, ['remaining', 'retention_pct', 'rent']) }]
    })
    expect(Object.fromEntries(found)).toEqual(COHORTS)
  })

  test('a write-off after the first sync falls in the month of its own sync, and leaves the closed ones', async () => {
    const { before, afterWriteOff, monthsOfWriteOff } = await example()
    expect(afterWriteOff.before('2026-09-01', 'month_end_close')).toEqual(before('2026-09-01', 'month_end_close'))
    const since = afterWriteOff.rows('month_end_close').filter((row) => row.month >= '2026-09-01' && row.written_off)
    expect(since).toMatchObject([{ month: expect.toBeOneOf(monthsOfWriteOff), written_off: 60, receivables: 0 }])
  })
})
