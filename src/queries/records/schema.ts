import { z } from 'zod'
import { connectionKey } from '../connections.ts'
import { pageNumber, plainText } from '../input.ts'

export const recordKey = connectionKey.extend({ id: plainText.describe("The vendor's id.") })
export type RecordKey = z.output<typeof recordKey>

export const searchInput = z.object({
  q: plainText.default('').describe("Part of a name, email address, phone number, unit's name or invoice number."),
})

export const customerInput = z.object({
  page: pageNumber.describe('Which page of invoices.'),
  invoice: plainText.optional().describe('The id of an invoice to put first.'),
})
export type CustomerInput = z.output<typeof customerInput>

const words = z.string().nullable()
const figure = z.number().nullable()
const day = z.iso.date()
const site = { site_id: words, site_name: words }
const customer = { customer_id: words, customer_name: words }
const person = { connection_id: z.string(), id: z.string(), name: words, email: words, phone: words }
const unit = { connection_id: z.string(), id: z.string(), name: words, ...site, unit_type_name: words, status: words }
const invoice = {
  id: z.string(),
  number: words,
  status: words,
  issued_on: day.nullable(),
  currency: words,
  total: figure,
}

export const searchSchema = z.object({
  customers: z.array(z.object({ ...person, units: z.array(z.string()).describe('The units that they hold.') })),
  units: z.array(z.object({ ...unit, ...customer })),
  invoices: z.array(z.object({ connection_id: z.string(), ...invoice, ...customer })),
  more: z.array(z.enum(['customers', 'units', 'invoices'])).describe('The lists that have been cut short.'),
})

const holding = {
  since: day,
  until: day.nullable().describe('Null while no end is known.'),
  is_held: z.boolean().nullable().describe('Whether the unit belongs to the rental now.'),
}

const state = z
  .enum(['upcoming', 'live', 'unbilled', 'ended', 'cancelled'])
  .nullable()
  .describe('An unbilled rental still holds a unit, though its subscription ended on the day given as its move-out.')

const rent = z.object({
  rental_id: z.string(),
  since: day,
  until: day.nullable(),
  currency: words,
  units: figure.describe('How many units the rent pays for.'),
  monthly_rent: figure.describe('Without tax and before coupons, as in the rent roll.'),
  estimated_until: day
    .nullable()
    .describe('Before this day, nothing shows the rent, so the earliest known one stands.'),
  tax_basis: words,
})

const exception = z.object({ kind: z.string(), detail: words, currency: words, amount: figure })

const line = z.object({
  description: words,
  quantity: figure,
  price: figure,
  discount: figure,
  tax: figure,
  total: figure,
})

export const customerSchema = z.object({
  customer: z.object({ ...person, is_mirrored: z.boolean(), is_forgotten: z.boolean() }),
  balances: z
    .array(
      z.object({
        currency: words,
        balance: figure.describe('As in aged_receivables, over all sites.'),
        over_30_days: figure,
        on_no_invoice: figure.describe('The part of the balance that lies on none of the invoices.'),
        oldest_days: figure,
        unknown_invoices: figure,
        in_credit: figure.describe('What the customer has paid ahead, where the vendor tells us.'),
      }),
    )
    .describe('One for each currency that the customer has used.'),
  rentals: z.array(
    z.object({
      id: z.string(),
      ...site,
      state,
      move_in: day,
      move_out: day.nullable(),
      billing_period: words,
      units: z.array(z.object({ id: z.string(), name: words, ...holding })),
    }),
  ),
  rents: z.array(rent).describe('Each span of a rental at one rent, oldest first.'),
  invoices: z
    .array(z.object({ ...invoice, paid: figure, owed: figure, lines: z.array(line) }))
    .describe('One page. Those with something owed come first, and then the newest.'),
  invoice_count: z.int(),
  credits: z.array(z.object({ ...invoice, type: words, reason: words, invoice_number: words })),
  exceptions: z.array(exception),
  timeline: z.array(z.object({ day, text: z.string() })).describe('The latest changes, newest first.'),
})

export const unitSchema = z.object({
  unit: z.object({
    ...unit,
    is_mirrored: z.boolean(),
    area_sq_ft: figure,
    currency: words,
    list_price: figure,
    monthly_rent: figure.describe('As in the rent roll.'),
  }),
  rentals: z
    .array(z.object({ id: z.string(), ...customer, ...holding, state, rents: z.array(rent) }))
    .describe('Who has had it, newest first.'),
  statuses: z
    .array(z.object({ status: words, since: z.iso.datetime(), until: z.iso.datetime().nullable() }))
    .describe('As the mirror saw them, newest first.'),
  exceptions: z.array(exception),
})

export type Found = z.output<typeof searchSchema>
export type Customer = z.output<typeof customerSchema>
export type Unit = z.output<typeof unitSchema>
export type Rent = z.output<typeof rent>
export type Exception = z.output<typeof exception>
