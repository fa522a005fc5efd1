import { expect, test } from 'vitest'
import { storaWorld } from '../support/stora.ts'

const SIZE = { sites: 1, unitsPerSite: 70, months: 14 }

async function mirrored(switches) {
  const world = await storaWorld(switches, { TIME_ZONE: 'Europe/London' })
  world.sandbox.seedOperator(SIZE)
  await world.sync()
  // The two are seeded moments apart, so only what is settled is compared.
  const past = (view, columns) =>
    world.sql.unsafe(`select month, ${columns} from reports.${view} where month < current_date - 200 order by month`)
  return { ...world, past }
}

test("the sample operator's figures are the same whichever way the vendor dates periods, drafts, cash and cancellations", async () => {
  const [plain, awkward, onTop] = await Promise.all([
    mirrored({ cashShowsPaid: true, cancellationEndsOn: 'subscription' }),
    mirrored({
      periodsLookBack: true,
      cancellationEndsOn: 'tenancy',
      draftCreatedAtNull: true,
      keepEndedAllocations: true,
      parentTouchedByChildren: true,
      overlockSpelling: 'overlock',
    }),
    mirrored({ pricesIncludeTax: false }),
  ])
  const views = {
    month_end_close: 'billed, collected, receivables, deferred, recognised, deposits_of_leavers',
    occupancy_by_month: 'rentals, occupied_area, rent',
    moves_by_month: 'move_ins, move_outs',
    mrr_movements: 'new, churn',
  }
  for (const [view, columns] of Object.entries(views)) {
    const rows = await plain.past(view, columns)
    expect(rows.length, view).toBeGreaterThan(5)
    expect(await awkward.past(view, columns), view).toEqual(rows)
  }
  const today = (world) => world.sql`select unit_name, customer_name, monthly_rent from reports.rent_roll order by 1`
  expect(await today(awkward)).toEqual(await today(plain))
  await awkward.expectMirrored()
  const differences = (world) =>
    world.sql`select
      exists (select from stora.invoices where status = 'paid' and amount_paid_minor = 0 and total_minor > 0) as cash,
      exists (select from stora.invoices where period_start = period_end) as looks_back,
      exists (select from stora.subscriptions where cancelled and ends_at is null) as undated,
      exists (select from stora.invoices where created_at is null) as undated_drafts`
  expect(await differences(plain)).toEqual([{ cash: false, looks_back: false, undated: false, undated_drafts: false }])
  expect(await differences(awkward)).toEqual([{ cash: true, looks_back: true, undated: true, undated_drafts: true }])

  // The same prices are worth a fifth more where the tax goes on top of them.
  const rent = (world) => world.value('select rent_mrr::float8 from reports.mrr')
  expect((await rent(onTop)) / (await rent(plain))).toBeCloseTo(1.2, 2)
})

test("the demo's operator has something to show in every report, and no record that fails to add up", async () => {
  const world = await storaWorld({}, { TIME_ZONE: 'Europe/London' })
  world.sandbox.seedOperator()
  await world.sync()
  const [shows] = await world.sql`select
    (select count(distinct month) from reports.month_end_close) >= 36 as three_years,
    (select sum(tax) > 0 and sum(voided) > 0 and sum(written_off) > 0 and sum(refunded) > 0 and max(deposits_of_leavers) > 0
      and every(from_account_credit = 0) from reports.month_end_close) as close,
    (select sum(discounts) > 0 from reports.realised_rent) as discounts,
    (select count(distinct left_within_90_days) = 2 and every(rise_pct between 3 and 5) from reports.rent_rises) as rises,
    (select bool_or(is_due) from reports.rent_rises_due) as rises_due,
    (select avg(penetration_pct) between 40 and 80 from reports.protection) as protection,
    (select count(*) > 1 from reports.exceptions where kind = 'under_billed') as under_billing,
    (select count(*) = 0 from reports.exceptions where kind = 'unknown_value') as adds_up`
  expect(Object.keys(shows).filter((name) => !shows[name])).toEqual([])
})
