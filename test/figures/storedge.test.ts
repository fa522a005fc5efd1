import { expect, test } from 'vitest'
import { storedgeWorld } from '../support/storedge.ts'
import { daysAgo, instant, now, THIS_MONTH, ZONE } from './support/calendar.ts'
import { facility } from './support/facility.ts'
import { expectListedAndContained } from './support/impossible.ts'
import { testCases } from './support/reports.ts'

function threeRentsDue(site, balance) {
  const ledger = site.ledger({ balance, paid_through: daysAgo(71) })
  for (const days of [70, 40, 10]) site.invoice(ledger, daysAgo(days))
  return ledger
}

function ledgersOfOneTenant(site, balances) {
  const tenant = site.tenant()
  for (const balance of balances) site.invoice(site.ledger({ tenant, balance, paid_through: daysAgo(41) }), daysAgo(40))
  return tenant
}

const cases = [
  {
    name: 'a balance is aged by the invoices that make it up, and a payment clears the oldest',
    given: (site) => threeRentsDue(site, 300),
    later: (site, ledger) => site.edit(ledger, { current_account_balance: 150 }),
    check({ rows }, _ledger, first) {
      expect(first.rows('aged_receivables')).toMatchObject([
        { days_0_30: 100, days_31_60: 100, days_61_90: 100, days_91_plus: 0, balance: 300, oldest_days: 70 },
      ])
      expect(rows('aged_receivables')).toMatchObject([
        { days_0_30: 100, days_31_60: 50, days_61_90: 0, balance: 150, oldest_days: 40 },
      ])
    },
  },
  {
    name: 'a balance that is the next invoice of a paid-up tenant is not overdue',
    given(site) {
      const ledger = site.ledger({ balance: 1200, paid_through: daysAgo(-11) })
      site.invoice(ledger, daysAgo(353), [{ price: 1200 }])
      site.invoice(ledger, daysAgo(1), [{ price: 1200 }], { due_on: instant(daysAgo(-12)) })
    },
    check: ({ rows }) => expect(rows('aged_receivables')).toMatchObject([{ days_0_30: 1200, oldest_days: 0 }]),
  },
  {
    name: 'an invoice of an unknown kind and an impossible paid-through day are listed',
    given(site) {
      const ledger = site.ledger({ balance: 50, paid_through: '0001-01-01' })
      return [ledger.id, site.invoice(site.ledger(), daysAgo(80), undefined, { kind: 'refund' }).id]
    },
    check({ rows, exceptions }, ids) {
      expect(Object.keys(exceptions('unknown_value')).sort()).toEqual(ids.sort())
      expect(rows('aged_receivables')).toMatchObject([{ undated: 50, oldest_days: null }])
    },
  },
  {
    name: 'no part of a balance is laid on a void invoice',
    given: (site) => site.invoice(threeRentsDue(site, 200), daysAgo(3), [{ price: 100 }], { voided: true }),
    check: ({ rows }) => expect(rows('aged_receivables')).toMatchObject([{ days_0_30: 100, days_31_60: 100 }]),
  },
  {
    name: 'a balance larger than its invoices is owed in full',
    given: (site) => threeRentsDue(site, 350),
    check: ({ rows }) => expect(rows('aged_receivables')).toMatchObject([{ days_0_30: 100, balance: 350 }]),
  },
  {
    name: "a prepaid tenant's fee is as old as its invoice",
    given(site) {
      const ledger = site.ledger({ balance: 25, paid_through: daysAgo(-160) })
      site.invoice(ledger, daysAgo(20), [{ price: 600 }])
      site.invoice(ledger, daysAgo(5), [{ description: 'Lock cut fee', price: 25 }])
    },
    check: ({ rows }) => expect(rows('aged_receivables')).toMatchObject([{ days_0_30: 25, oldest_days: 5 }]),
  },
  {
    name: 'a prepaid tenant with a balance and no invoice has no negative age',
    given: (site) => site.ledger({ balance: 25, paid_through: daysAgo(-160) }),
    check({ rows }) {
      expect(rows('aged_receivables')).toMatchObject([{ balance: 25 }])
      expect(rows('aged_receivables')[0].oldest_days ?? 0).toBeGreaterThanOrEqual(0)
    },
  },
  {
    name: 'a tenant whose ledgers cancel out owes nothing, and the rent roll shows both',
    given: (site) => ledgersOfOneTenant(site, [100, -100]),
    check({ rows }) {
      expect(rows('aged_receivables')).toEqual([])
      expect(new Set(rows('rent_roll').map((row) => row.balance))).toEqual(new Set([100, -100]))
    },
  },
  {
    name: "a credit lessens its own tenant's debt, and nobody else's",
    given(site) {
      ledgersOfOneTenant(site, [-500])
      return ledgersOfOneTenant(site, [100, -30])
    },
    check({ rows, by }, tenant) {
      expect(rows('aged_receivables')).toMatchObject([{ customer_id: tenant.id, days_31_60: 70, balance: 70 }])
      expect(by('month', 'month_end_close', 'receivables')).toMatchObject({ [THIS_MONTH]: 70 })
    },
  },
  {
    name: 'a debt on a closed ledger follows the tenant to their new unit, and the transfer is no move',
    given(site) {
      const { tenant } = site.ledger({ end: '2025-06-10', balance: 30 })
      site.ledger({ tenant: { id: tenant.id }, start: '2025-06-10', rate: 120 })
    },
    check({ rows, moved }) {
      expect(rows('rent_roll')).toMatchObject([{ balance: 30 }])
      expect(moved('moves_by_month', 'move_outs')).toEqual({})
      expect(moved('mrr_movements', 'expansion')).toEqual({ '2025-06-01': 20 })
    },
  },
  {
    name: 'insurance premiums of open ledgers are other MRR and protection',
    given(site) {
      const current_insurance = { premium: 12, description: 'Cover of $2,000' }
      site.ledger({ current_insurance })
      site.ledger({ current_insurance, end: '2025-06-10' })
      site.ledger()
    },
    check({ rows, by }) {
      expect(rows('mrr')).toMatchObject([{ rent_mrr: 200, other_mrr: 12, mrr: 212 }])
      expect(by('month', 'mrr_movements', 'closing')[THIS_MONTH]).toBe(212)
      expect(by('month', 'protection')[THIS_MONTH]).toMatchObject({ protected: 1, penetration_pct: 50, premium: 12 })
    },
  },
  {
    name: 'taking out insurance is expansion, and no rent rise',
    given: (site) => site.ledger(),
    later: (site, ledger) => site.edit(ledger, { current_insurance: { premium: 9.5, description: 'Cover' } }),
    check({ moved, rows }) {
      expect(moved('mrr_movements', 'expansion')).toEqual({ [THIS_MONTH]: 9.5 })
      expect(moved('mrr_movements', 'new')).toEqual({ '2025-01-01': 100 })
      expect(rows('rent_rises')).toEqual([])
    },
  },
  {
    name: 'repricing an inactive ledger that has no closing date leaves its churn',
    given: (site) => site.ledger({ active: false }),
    later: (site, ledger) => site.edit(ledger, { current_rate: 150, rate_last_changed_on: now() }),
    check({ before, moved }, _ledger, first) {
      expect(moved('mrr_movements', 'churn')).toEqual({ [THIS_MONTH]: -100 })
      expect(before(THIS_MONTH, 'mrr_movements')).toEqual(first.before(THIS_MONTH, 'mrr_movements'))
    },
  },
  {
    name: 'a ledger that starts in 0026 is listed, and adds no far-off months',
    given: (site) => site.ledger({ moved_in_at: '0026-06-01T09:00:00Z' }),
    check: expectListedAndContained,
  },
  {
    name: "revenue is deferred by the dates in a line's description, and what storEDGE cannot supply is null",
    given: (site) =>
      site.invoice(site.ledger({ start: '2025-06-16' }), '2025-06-16', [
        { dates: '(6/16/2025 - 7/15/2025)', price: 90, tax: 9 },
        { description: 'Admin fee', price: 20 },
      ]),
    check({ by, rows }) {
      expect(by('month', 'month_end_close')).toMatchObject({
        '2025-06-01': { billed: 119, tax: 9, deferred: 45, undated_lines: 1, collected: null, receivables: null },
        '2025-07-01': { billed: 0, deferred: 0 },
      })
      expect(by('day', 'daily_summary')).toMatchObject({
        '2025-06-16': { move_ins: 1, occupied_units: 1, occupied_area: 100, billed: 119, collected: null },
        '2025-06-17': { move_ins: 0, occupied_units: 1, billed: 0, collected: null },
      })
      const unknown = { credits: null, bad_debt: null, realised_rent: null, other_income: null }
      expect(by('month', 'realised_rent')).toMatchObject({
        '2025-06-01': { gross_rent: 45, discounts: 0, average_area: 50, ...unknown },
        '2025-07-01': { gross_rent: 45, average_area: 100 },
      })
      expect(by('month', 'revenue_by_month')['2025-06-01']).toMatchObject({ invoiced: 119, recognised: null })
      expect(rows('rent_roll')).toMatchObject([
        { monthly_rent: 100, monthly_rent_with_tax: null, tax_basis: 'excluded' },
      ])
      expect(rows('mrr')).toMatchObject([{ mrr: 100, mrr_with_tax: null }])
    },
  },
  {
    name: 'a rise is due six months after the rate last changed, unless the ledger is exempt',
    given: (site) =>
      [false, true].map((rate_increase_exempt) =>
        site.ledger({ rate_increase_exempt, rate_last_changed_on: '2025-03-01T09:00:00Z' }),
      ),
    check: ({ by }, [usual, exempt]) =>
      expect(by('rental_id', 'rent_rises_due')).toMatchObject({
        [usual.id]: { since: '2025-03-01', due_on: '2025-09-01', gap: 10, is_due: true },
        [exempt.id]: { is_due: false },
      }),
  },
]

testCases(cases, async () => {
  const world = await storedgeWorld({ facilities: cases.length })
  Object.assign(world.env, { TIME_ZONE: ZONE, API_LAG_SECONDS: '0' })
  return { world, siteFor: (_case, index) => facility(world.store, world.sandbox.facilityIds[index]) }
})

test('a balance that stays the same moves on to an invoice that falls due later, with no sync', async () => {
  const world = await storedgeWorld({ facilities: 1 })
  const site = facility(world.store, world.sandbox.facilityIds[0])
  const ledger = site.ledger({ balance: 100, paid_through: daysAgo(71) })
  for (const days of [70, 40]) site.invoice(ledger, daysAgo(days))
  await world.sync()
  await world.sql`update storedge.ledgers set synced_at = synced_at - interval '45 days'`
  await world.sql`select reports_base.refresh_facts('storedge')`
  expect(await world.sql`select days_31_60::int, balance::int from reports.aged_receivables`).toEqual([
    { days_31_60: 100, balance: 100 },
  ])
})
