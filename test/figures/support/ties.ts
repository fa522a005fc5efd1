import { expect } from 'vitest'
import { sum } from '../../../src/sandbox/stora/values.ts'
import { addDays, addMonths, monthOf, THIS_MONTH, TODAY } from './calendar.ts'

/** A site's reports in one currency, with money in minor units so that sums are exact. */
function inCurrency(reports, currency) {
  const rows = (view) => reports.rows(view).filter((row) => row.currency === currency)
  const minor = (amount) => Math.round((amount ?? 0) * (currency === 'JPY' ? 1 : 100))
  const total = (view, column, keep = (_row) => true) => sum(rows(view).filter(keep), (row) => minor(row[column]))
  /** A month with no row has 0 in every column. */
  const inMonth = (view, month) => (column) => total(view, column, (row) => row.month === month)
  return { total, inMonth }
}

function closeTies({ inMonth }, month, modelled) {
  const [close, opening] = [month, addMonths(month, -1)].map((one) => inMonth('month_end_close', one))
  const rise = (column) => close(column) - opening(column)
  const charged = close('billed') - close('voided') - close('credited')
  const cleared = close('collected') - close('refunded') + close('written_off') + close('from_account_credit')
  // Half a penny may round either way, since the model's fractions are floating point.
  const roundsTo = Math.abs(close('deferred') - modelled.deferred) < 0.500001
  return {
    'receivables roll forward': [rise('receivables'), charged - cleared],
    'charges are tax, revenue or deposits': [
      charged,
      close('tax') + close('recognised') + rise('deferred') + rise('deposits_held'),
    ],
    'deferred rolls forward': [close('recognised'), close('net_billed') - rise('deferred')],
    'billed is as modelled': [close('billed'), modelled.billed],
    'collected is as modelled': [close('collected'), modelled.collected],
    'receivables are as modelled': [close('receivables'), modelled.receivables],
    'deferred is as modelled': [close('deferred'), roundsTo ? close('deferred') : modelled.deferred],
  }
}

function monthlyTies({ inMonth }, month) {
  const [realised, mrr] = ['realised_rent', 'mrr_movements'].map((view) => inMonth(view, month))
  return {
    'realised rent adds up': [
      realised('realised_rent'),
      realised('gross_rent') - realised('discounts') - realised('credits') - realised('bad_debt'),
    ],
    'realised rent and other income are what is recognised': [
      realised('realised_rent') + realised('other_income'),
      inMonth('revenue_by_month', month)('recognised'),
    ],
    "cohorts' rent is the month's rent": [
      inMonth('cohorts', month)('rent'),
      inMonth('occupancy_by_month', month)('rent'),
    ],
    'MRR movements add up': [mrr('closing'), sum(['opening', 'new', 'expansion', 'contraction', 'churn'], mrr)],
    'MRR opens as it closed': [mrr('opening'), inMonth('mrr_movements', addMonths(month, -1))('closing')],
  }
}

function presentTies({ total, inMonth }) {
  const contracted = total('occupancy', 'contracted_rent')
  return {
    'receivables are the aged balances': [
      inMonth('month_end_close', THIS_MONTH)('receivables'),
      total('aged_receivables', 'balance'),
    ],
    'MRR movements end at MRR': [inMonth('mrr_movements', THIS_MONTH)('closing'), total('mrr', 'mrr')],
    'the rent roll is the contracted rent': [total('rent_roll', 'monthly_rent'), contracted],
    'exceptions explain rent on no unit': [
      total('exceptions', 'amount', (row) => row.kind === 'billed_without_unit'),
      total('mrr', 'rent_mrr') - contracted,
    ],
  }
}

function countTies({ rows }, month) {
  const count = (view, column) => sum(rows(view), (row) => (row.month === month ? row[column] : 0))
  return {
    'rentals are the closing count': [count('occupancy_by_month', 'rentals'), count('moves_by_month', 'closing')],
  }
}

const broken = (where, ties) =>
  Object.entries(ties).flatMap(([tie, [left, right]]) => (left === right ? [] : `${where}, ${tie}: ${left} ≠ ${right}`))

/** Where a site's days do not add up to its months, or end otherwise than they do. Unknown must match unknown. */
export function brokenDailyTies({ rows }) {
  const days = rows('daily_summary')
  const added = (some, column) =>
    some.some((row) => row[column] === null) ? null : sum(some, (row) => Math.round(row[column] * 100))
  const views = {
    moves_by_month: ['move_ins', 'move_outs'],
    month_end_close: ['billed', 'collected'],
    occupancy_by_month: ['occupied_units', 'occupied_area'],
  }
  const failures = Object.entries(views).flatMap(([view, columns]) => {
    // Moves have no currency, and a rental that has none has no units.
    const keyOf = (row) => `${view === 'moves_by_month' ? '' : row.currency} ${row.month ?? monthOf(row.day)}`
    const isMonthEnd = ({ day }) => day === TODAY || addDays(day, 1).endsWith('-01')
    const daily = Map.groupBy(view === 'occupancy_by_month' ? days.filter(isMonthEnd) : days, keyOf)
    const monthly = Map.groupBy(rows(view), keyOf)
    return [...new Set([...daily.keys(), ...monthly.keys()])].flatMap((key) => {
      const tie = (column) => {
        const [left, right] = [daily, monthly].map((side) => added(side.get(key) ?? [], column))
        return [`days give ${view}.${column}`, [monthly.has(key) ? left : (left ?? 0), right]]
      }
      return broken(key, Object.fromEntries(columns.map(tie)))
    })
  })
  for (const [currency, own] of Map.groupBy(days, (row) => row.currency)) {
    const dates = own.map((row) => row.day).sort()
    if (dates.some((day, index) => day !== addDays(TODAY, index + 1 - dates.length)))
      failures.push(`${currency} lacks a day, or has one twice`)
  }
  return days.length > 0 ? failures : ['The site has no days']
}

/** Holds a random business's reports to each other and to its own books, in each month from `firstMonth` on. */
export function expectTies(reports, { currencies, books }, firstMonth, context) {
  const months = []
  for (let month = firstMonth; month <= THIS_MONTH; month = addMonths(month, 1)) months.push(month)
  const failures = months.flatMap((month) => broken(month, countTies(reports, month)))
  failures.push(...brokenDailyTies(reports))
  for (const currency of currencies) {
    const figures = inCurrency(reports, currency)
    failures.push(...broken(currency, presentTies(figures)))
    for (const month of months) {
      const ties = { ...closeTies(figures, month, books.close(currency, month)), ...monthlyTies(figures, month) }
      failures.push(...broken(`${currency} ${month}`, ties))
    }
  }
  expect.soft(failures, context).toEqual([])
  expect.soft(reports.exceptions('unknown_value'), context).toEqual({})
}
