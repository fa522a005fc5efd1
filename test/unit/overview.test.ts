import { expect, test } from 'vitest'
import { cellText } from '../../src/console/columns.ts'
import { changesOf } from '../../src/queries/overview-changes.ts'
import { monthAfter, monthEnd, periodsBetween, todayIn } from '../../src/support/dates.ts'

const MONTHS = ['2027-02-01', '2028-01-01', '2028-02-01']
const DAYS = ['2027-02-28', '2028-01-31', '2028-02-10']
const GBP = { currency: 'GBP' }
const TOTAL = { ...GBP, is_total: true }

const monthly = (name, values, rest = {}) => MONTHS.map((month, i) => ({ month, [name]: values[i], ...rest }))

/** On 10 February 2028, with a record that begins on `begins`. */
function parts({ begins = '2027-01-01', uncertain_rentals = 0, ...rest } = {}) {
  return {
    occupancy: [{ is_portfolio: true, unit_occupancy_pct: 90.1 }],
    daily_occupancy: DAYS.map((day, i) => ({
      day,
      unit_occupancy_pct: [80, 91.3, 90.1][i],
      last_record_begins: begins,
    })),
    monthly_occupancy: monthly('unit_occupancy_pct', [70, 84, 85]),
    mrr: [{ ...TOTAL, mrr: 1000.3 }],
    monthly_mrr: monthly('closing', [900, 1000.1, 1000.3], { ...GBP, record_begins: begins }),
    monthly_rent: monthly('rent', [700, 790, 800], { ...GBP, rentals: 100, uncertain_rentals }),
    arrears: [{ ...TOTAL, balance: 50 }],
    monthly_arrears: monthly('balance', [null, 80, 50], GBP),
    ...rest,
  }
}

const LATE = '2028-02-01'

// biome-ignore format: a table
test.each([
  ['statuses, where they were recorded', 'unit_occupancy', {}, ['2028-01-31 unit_status -1.2', '2027-02-28 unit_status 10.1']],
  ['units billed at both ends, before that', 'unit_occupancy', { begins: '2028-01-31' }, ['2028-01-31 unit_status -1.2', '2027-02-28 units_billed ~15']],
  ['nothing beside an unknown figure', 'unit_occupancy', { occupancy: [] }, []],
  ['MRR, where prices were recorded', 'mrr', {}, ['2028-01-31 mrr 0.2', '2027-02-28 mrr 100.3']],
  ['rent at both ends, before that', 'mrr', { begins: LATE }, ['2028-01-31 rent 10', '2027-02-28 rent 100']],
  ['an estimate, if a few prices are guessed', 'mrr', { begins: LATE, uncertain_rentals: 5 }, ['2028-01-31 rent ~10', '2027-02-28 rent ~100']],
  ['nothing, if many are', 'mrr', { begins: LATE, uncertain_rentals: 6 }, []],
  ['only the months that are known', 'arrears', {}, ['2028-01-31 receivables -30']],
  ['nothing from a series that ends elsewhere', 'arrears', { arrears: [{ ...TOTAL, balance: 51 }] }, []],
  ['a debt that has been cleared', 'arrears', { arrears: [], monthly_arrears: monthly('balance', [0, 8, 0], GBP) }, ['2028-01-31 receivables -8', '2027-02-28 receivables 0']],
])('a change uses %s', (_, figure, given, expected) => {
  const found = changesOf(parts(given)).filter((change) => change.figure === figure)
  expect(found.map((c) => `${c.since} ${c.basis} ${c.is_estimate ? '~' : ''}${c.change}`)).toEqual(expected)
})

test('months have their own lengths, and today differs between zones', () => {
  expect([monthEnd('2028-02-10'), monthEnd('9999-12-31'), monthAfter('2028-03-31', -13)]).toEqual([
    '2028-02-29',
    '9999-12-31',
    '2027-02-01',
  ])
  expect(periodsBetween('month', '2027-12-01', '2028-01-15')).toEqual(['2027-12-01', '2028-01-01'])
  expect(periodsBetween('day', '2028-02-28', '2028-03-01')).toEqual(['2028-02-28', '2028-02-29', '2028-03-01'])
  expect(todayIn(['Europe/London', 'America/Denver'], new Date('2028-01-01T02:00Z'))).toEqual({
    earliest: '2027-12-31',
    latest: '2028-01-01',
  })
})

test.each([
  ['billing_period', 'text', 'every_four_weeks', 'Every four weeks'],
  ['subscription_status', 'text', 'past_due', 'Past due'],
  ['status', 'text', 'constructor', 'Constructor'],
  ['tax_basis', 'text', 'site', "The site's invoices"],
  ['unit_name', 'text', 'b_12', 'b_12'],
  ['email', 'text', 'a_b@example.com', 'a_b@example.com'],
  ['worst_case_staleness', 'interval', '00:15:00', '15 minutes'],
  ['worst_case_staleness', 'interval', '2 days 01:00:30', '2 days 1 hour 30 seconds'],
  ['billing_period', 'text', null, '–'],
])('%s of type %s shows %s as %s', (name, type, value, expected) => {
  expect(cellText({ [name]: value }, { name, type }, 'UTC')).toBe(expected)
})
