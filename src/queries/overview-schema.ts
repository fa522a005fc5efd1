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
      unknowns: z
        .int()
        .nullable()
        .describe('Invoices with an unknown status or no amount, which are not in the balance.'),
    }),
  ),
  exceptions: z
    .array(z.object({ kind: z.string(), currency, count: z.int(), amount: figure }))
    .describe('Those found in the lists that have been read.'),
  daily_occupancy: z.array(z.object({ day: date, unit_occupancy_pct: figure, record_begins: date.nullable() })),
  monthly_moves: z.array(z.object({ month: date, move_ins: figure, move_outs: figure, closing: figure })),
  monthly_mrr: z.array(
    z.object({ month: date, currency, opening: figure, closing: figure, record_begins: date.nullable() }),
  ),
  monthly_revenue: z.array(z.object({ month: date, currency, invoiced: figure, collected: figure })),
})

export type Overview = z.output<typeof overviewSchema>
