import { z } from 'zod'

const figure = z.number().nullable()
const currency = z.string().nullable()
const date = z.iso.date()

/** A row for each site and currency, and one for each currency's total. */
const place = {
  is_total: z.boolean(),
  connection_id: z.string().nullable(),
  site_id: z.string().nullable(),
  site_name: z.string().nullable(),
  currency,
}

/** The rows of one of the lists to act on, added up for a currency. */
const toActOn = { currency, amount: figure.describe('For a month, without tax.'), count: z.int().nullable() }

const change = z.object({
  figure: z.enum(['unit_occupancy', 'mrr', 'arrears']),
  currency,
  against: z.enum(['last_month', 'last_year']),
  since: date.describe('The day at whose end `before` held: the last of last month, or of this month a year ago.'),
  basis: z
    .enum(['unit_status', 'units_billed', 'mrr', 'rent', 'receivables'])
    .describe('What both figures measure. Units billed and rent stand in for days before the first sync.'),
  before: z.number(),
  now: z.number(),
  change: z.number().describe('In money, or in percentage points.'),
  new_sites: z.int().describe('Sites whose first rental came after that day. The change includes them.'),
  is_estimate: z.boolean().describe('Part of `before` rests on an assumption about the time before the first sync.'),
})

export const overviewSchema = z.object({
  occupancy: z
    .array(
      z.object({
        ...place,
        is_portfolio: z.boolean().describe('The one row over all currencies, which has no measure of money.'),
        units: figure,
        occupied_units: figure,
        available_units: figure,
        unit_occupancy_pct: figure,
        area_occupancy_pct: figure,
        economic_occupancy_pct: figure,
      }),
    )
    .describe('Totals divide sums; they do not average sites.'),
  mrr: z.array(
    z.object({
      ...place,
      mrr: figure,
      subscriptions: figure,
      unknowns: z.int().describe('Sites with no figure, and subscriptions with an unknown price or period.'),
      unknown_tax: z.int().describe('Subscriptions whose prices stand as stated, since no invoice shows their tax.'),
    }),
  ),
  arrears: z.array(
    z.object({
      ...place,
      balance: figure,
      days_0_30: figure,
      days_31_60: figure,
      days_61_90: figure,
      days_91_plus: figure,
      undated: figure,
      over_30_days: figure,
      customers: z.int().nullable(),
      customers_over_30_days: z.int().nullable(),
      unknowns: z
        .int()
        .nullable()
        .describe('Invoices with an unknown status or no amount, which are not in the balance.'),
    }),
  ),
  exceptions: z
    .array(z.object({ kind: z.string(), currency, count: z.int(), amount: figure }))
    .describe('Those found in the lists that have been read.'),
  unbilled_rent: z
    .array(z.object({ ...toActOn, unknowns: z.int().describe('Cases with no list price, which add nothing.') }))
    .describe('The rows of /api/reports/exceptions?only=unbilled_rent.'),
  rises_due: z
    .array(
      z.object({
        ...toActOn,
        scheduled: z.int().describe('Rises that are due and already scheduled. They are left out.'),
        maybe_scheduled: z.int().describe('Those counted for which it is not known whether they are scheduled.'),
      }),
    )
    .describe('The rows of /api/reports/rent_rises_due?only=rises_due.'),
  daily_occupancy: z.array(
    z.object({
      day: date,
      unit_occupancy_pct: figure,
      record_begins: date.nullable(),
      last_record_begins: date.nullable().describe("The day from which the record covers all of this day's sites."),
    }),
  ),
  monthly_occupancy: z
    .array(z.object({ month: date, unit_occupancy_pct: figure, sites: z.int() }))
    .describe('Units billed over all units, at month ends. It reaches back before the first sync.'),
  monthly_rent: z.array(
    z.object({
      month: date,
      currency,
      rent: figure,
      rentals: figure,
      sites: z.int().describe('Those that had had a rental by then.'),
      uncertain_rentals: figure.describe('Rentals whose rent at that time is estimated or unknown.'),
    }),
  ),
  monthly_arrears: z.array(
    z.object({
      month: date,
      currency,
      balance: figure,
      is_estimate: z.boolean().describe('It may be too low, since a write-off or part payment has no date.'),
    }),
  ),
  monthly_moves: z.array(z.object({ month: date, move_ins: figure, move_outs: figure, closing: figure })),
  monthly_mrr: z.array(
    z.object({ month: date, currency, opening: figure, closing: figure, record_begins: date.nullable() }),
  ),
  monthly_revenue: z.array(z.object({ month: date, currency, invoiced: figure, collected: figure })),
  changes: z.array(change).describe('A change is left out where the past is not known.'),
})

export type Overview = z.output<typeof overviewSchema>
export type Change = z.output<typeof change>

/** What is read from the views. The changes follow from it. */
export type OverviewParts = Omit<Overview, 'changes'>
