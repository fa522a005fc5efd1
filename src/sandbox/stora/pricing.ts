import type { StoraOptions } from './options.ts'
import { amountOf, DAY, type Fields, listOf, money, sum } from './values.ts'

const VAT_RATE = 0.2

type TaxBasis = Pick<StoraOptions, 'pricesIncludeTax'>

interface Charge {
  price: number
  quantity?: number
  discount?: number
  /** VAT at the usual rate, unless it is given. */
  tax?: number
  currency?: string
}

/** What each billing period costs, in months of rent. */
const MONTHS_CHARGED: Record<string, number> = { weekly: 0.25, every_four_weeks: 0.95, monthly: 1, yearly: 11 }
const DAYS: Record<string, number> = { weekly: 7, every_four_weeks: 28 }
const MONTHS: Record<string, number> = { every_three_months: 3, every_six_months: 6, yearly: 12 }

/** A cycle that began on the 31st runs to the last day of February, and from there to 31 March. */
export function periodEnd(start: number, billingPeriod: unknown, cycleBegan = start): number {
  const days = DAYS[String(billingPeriod)]
  if (days) return start + days * DAY
  const end = new Date(start)
  end.setUTCMonth(end.getUTCMonth() + (MONTHS[String(billingPeriod)] ?? 1) + 1, 0)
  end.setUTCDate(Math.min(end.getUTCDate(), new Date(cycleBegan).getUTCDate()))
  return end.getTime()
}

export function priceList(monthly: number): Fields[] {
  return Object.entries(MONTHS_CHARGED).map(([period, months]) => ({
    billing_period: period,
    price: money(Math.round((monthly * months) / 10) * 10),
    stripe_price_id: `price_${period}_${monthly}`,
  }))
}

export function priceFor(item: Fields, billingPeriod: string): number {
  return amountOf(listOf(item.prices).find((entry) => entry.billing_period === billingPeriod)?.price)
}

export function vatWithin(gross: number): number {
  return Math.round((gross * VAT_RATE) / (1 + VAT_RATE))
}

/** The amounts that order lines and invoice lines share. */
export function lineAmounts({ pricesIncludeTax }: TaxBasis, charge: Charge): Fields {
  const { price, quantity = 1, discount = 0, currency } = charge
  const amount = price * quantity - discount
  const tax = charge.tax ?? (pricesIncludeTax ? vatWithin(amount) : Math.round(amount * VAT_RATE))
  const net = pricesIncludeTax ? amount - tax : amount
  return {
    quantity,
    price: money(price, currency),
    discount_total: money(discount, currency),
    tax: money(tax, currency),
    total_excluding_tax: money(net, currency),
    total: money(net + tax, currency),
  }
}

/** The one line that comes to a total. */
export function lineTotalling(basis: TaxBasis, total: number, tax: number, currency?: string): Fields {
  return lineAmounts(basis, { price: basis.pricesIncludeTax ? total : total - tax, tax, currency })
}

/** Protection and deposits carry no VAT. */
export function isTaxed(lineType: unknown): boolean {
  return lineType !== 'protection' && lineType !== 'security_deposit'
}

export function invoiceLine(description: string, accountingCode: string, amounts: Fields): Fields {
  return { accounting_code: accountingCode, description, proration: false, type: null, ...amounts }
}

export function totalsOf(lines: Fields[]): { subtotal: number; net: number; tax: number; gross: number } {
  const subtotal = sum(lines, (line) => amountOf(line.price) * Number(line.quantity ?? 1))
  const net = sum(lines, (line) => amountOf(line.total_excluding_tax))
  const tax = sum(lines, (line) => amountOf(line.tax))
  return { subtotal, net, tax, gross: net + tax }
}

export function orderTotals(recurring: Fields[], oneTime: Fields[]): Fields {
  const { subtotal, net, tax, gross } = totalsOf(recurring)
  const once = totalsOf(oneTime)
  return {
    subtotal: money(subtotal),
    tax: money(tax),
    total: money(gross),
    total_discount: money(0),
    total_excluding_tax: money(net),
    one_time_total: money(once.gross),
    one_time_total_excluding_tax: money(once.net),
  }
}

export function creditNoteAmounts(basis: TaxBasis, description: string, total: number, tax: number): Fields {
  const { total: _, total_excluding_tax: __, ...amounts } = lineTotalling(basis, total, tax)
  const line = { type: 'invoice_line_item', description, amount: amounts.price, ...amounts }
  return { line_items: [line], subtotal: amounts.price, total: money(total) }
}
