import { amountOf, DAY, type Fields, listOf, money, sum } from './values.ts'

const TAX_RATE = 0.2

/** What each billing period costs, in months of rent. */
const MONTHS_CHARGED: Record<string, number> = { weekly: 0.25, every_four_weeks: 0.95, monthly: 1, yearly: 11 }
const DAYS: Record<string, number> = { weekly: 7, every_four_weeks: 28 }
const MONTHS: Record<string, number> = { every_three_months: 3, every_six_months: 6, yearly: 12 }

export function periodEnd(start: number, billingPeriod: unknown): number {
  const days = DAYS[String(billingPeriod)]
  if (days) return start + days * DAY
  const end = new Date(start)
  end.setUTCMonth(end.getUTCMonth() + (MONTHS[String(billingPeriod)] ?? 1))
  // 31 January runs to the last day of February, not into March.
  if (end.getUTCDate() !== new Date(start).getUTCDate()) end.setUTCDate(0)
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

function taxOn(net: number): number {
  return Math.round(net * TAX_RATE)
}

export function netOf(gross: number): number {
  return Math.round(gross / (1 + TAX_RATE))
}

/** The amounts that order lines and invoice lines share. */
export function lineAmounts(price: number, quantity = 1, tax = taxOn(price * quantity), currency = 'GBP'): Fields {
  return {
    quantity,
    price: money(price, currency),
    discount_total: money(0, currency),
    tax: money(tax, currency),
    total_excluding_tax: money(price * quantity, currency),
    total: money(price * quantity + tax, currency),
  }
}

export function invoiceLine(description: string, accountingCode: string, amounts: Fields): Fields {
  return { accounting_code: accountingCode, description, proration: false, type: null, ...amounts }
}

export function totalsOf(lines: Fields[]): { net: number; tax: number; gross: number } {
  const net = sum(lines, (line) => amountOf(line.total_excluding_tax))
  const tax = sum(lines, (line) => amountOf(line.tax))
  return { net, tax, gross: net + tax }
}

export function orderTotals(recurring: Fields[], oneTime: Fields[]): Fields {
  const { net, tax, gross } = totalsOf(recurring)
  const once = totalsOf(oneTime)
  return {
    subtotal: money(net),
    tax: money(tax),
    total: money(gross),
    total_discount: money(0),
    total_excluding_tax: money(net),
    one_time_total: money(once.gross),
    one_time_total_excluding_tax: money(once.net),
  }
}

export function creditNoteAmounts(net: number, currency = 'GBP'): Fields {
  const line = {
    type: 'invoice_line_item',
    description: 'Goodwill credit',
    quantity: 1,
    amount: money(net, currency),
    price: money(net, currency),
    discount_total: money(0, currency),
    tax: money(taxOn(net), currency),
  }
  return { line_items: [line], subtotal: money(net, currency), total: money(net + taxOn(net), currency) }
}
