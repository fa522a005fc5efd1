import { type JsonObject, valueAt } from '../../../support/json.ts'
import { asBigint, type Field, instant, json, minorUnits, text } from '../../fields.ts'
import {
  type Declaration,
  defineResource,
  type Fields,
  type ListDeclaration,
  type PersonalData,
  type Resource,
} from '../../resource.ts'

const personal: PersonalData = {
  resource: 'contacts',
  keep: [
    'id',
    'status',
    'type',
    'source',
    'marketing_source',
    'use_case',
    'tenancies_count',
    'created_at',
    'updated_at',
  ],
  owners: ['contact', 'resource'],
  fallbackOwners: ['subscription', 'tenancy', 'order', 'invoice'],
  erase: [
    'name',
    'title',
    'content',
    'description',
    'note',
    'lost_reason',
    'cancellation_reason',
    'purchase_order_number',
    'metadata',
  ],
  shared: ['site', 'unit', 'unit_type', 'item', 'coupon', 'stage', 'contract_template', 'assignee', 'creator'],
  trustsEvents: true,
}

export function declare(declaration: Declaration): Resource {
  return defineResource({ schema: 'stora', volatile: ['_links'], personal }, declaration)
}

export function money(note: string): Field {
  return minorUnits(
    (value) => ((value as JsonObject).amount === null ? null : asBigint((value as JsonObject).amount)),
    note,
    (value) => (value as JsonObject | null | undefined)?.currency,
  )
}

export const NOT_ENDED = `ends_at is null or ends_at > now() - interval '7 days'`

export const timestamps: Fields = {
  created_at: instant('When the record was created in Stora.'),
  updated_at: instant('When the record was last changed, according to Stora.'),
}

export const metadata: Field = json('Keys and text values that you or an integration attached to the record.')

const PERIODS = 'weekly, every_four_weeks, monthly, every_three_months, every_six_months or yearly'

export const billingPeriod: Field = text(`How often the customer is billed: ${PERIODS}.`)

export function prices(table: string): Record<string, ListDeclaration> {
  const fields = {
    billing_period: text(`The period that the price is for: ${PERIODS}. A product that is sold once has one_time.`),
    price: money('The list price for one billing period, usually with tax.'),
    stripe_price_id: text("Stripe's id for this price."),
  }
  return { prices: { table, comment: 'List prices, one per billing period.', fields } }
}

const USUAL_CAPS = [10, 20, 25, 50, 100]

/**
 * Stora documents no cap on embedded lines. Should it have one, a cut list has a round length and, where the record
 * has a subtotal, falls short of it.
 */
export function linesLookCut(record: JsonObject): boolean {
  const lines = record.line_items
  if (!Array.isArray(lines) || !USUAL_CAPS.includes(lines.length)) return false
  const amount = (line: unknown): number =>
    Number(valueAt(line, ['price', 'amount'])) * Number(valueAt(line, ['quantity']))
  return lines.reduce((sum: number, line) => sum + amount(line), 0) !== valueAt(record, ['subtotal', 'amount'])
}
