export const SECRET = 'whsec_benchmark'
export const EVENT_BYTES = 2048

const START_MS = Date.UTC(2020, 0, 1)
const money = (amount: number) => ({ amount, currency: 'GBP', formatted: `£${(amount / 100).toFixed(2)}` })
const iso = (ms: number): string => new Date(ms).toISOString().replace('.000', '')

/** Scattered like real ids, which are harder on an index than rising ones. */
export function scattered(prefix: string, n: number): string {
  return `${prefix}_${(Math.imul(n, 2654435761) >>> 0).toString(16).padStart(8, '0')}${n.toString(16).padStart(8, '0')}`
}

export const numberOf = (id: string): number => Number.parseInt(id.slice(-8), 16)

/** The nth invoice of an operator with 20,000 customers: rent and protection, paid. */
export function storaInvoice(n: number) {
  const at = START_MS + n * 60_000
  const rent = 4000 + (n % 160) * 50
  const line = (description: string, amount: number) => ({
    accounting_code: 'ACC-4000',
    description,
    discount_total: money(0),
    price: money(amount),
    proration: false,
    quantity: 1,
    tax: money(amount / 5),
    total: money(amount * 1.2),
    total_excluding_tax: money(amount),
    type: null,
  })
  const total = money(((rent + 1000) * 6) / 5)
  return {
    id: scattered('inv', n),
    amount_due: total,
    amount_paid: total,
    contact: { id: scattered('con', n % 20_000) },
    created_at: iso(at),
    finalized_at: iso(at),
    line_items: [line(`Unit ${n % 20_000}`, rent), line('Protection', 1000)],
    number: `INV-${n}`,
    paid_at: iso(at + 3_600_000),
    period_end: iso(at + 30 * 86_400_000),
    period_start: iso(at),
    post_payment_credit_notes_amount: money(0),
    pre_payment_credit_notes_amount: money(0),
    purchase_order_number: null,
    site: { id: scattered('site', n % 40) },
    status: 'paid',
    subscription: { id: scattered('sub', n % 20_000) },
    subtotal: money(rent + 1000),
    tax: money((rent + 1000) / 5),
    total,
    voided_at: null,
  }
}

function stripeInvoice(n: number) {
  const at = (START_MS + n * 60_000) / 1000
  const rent = 4000 + (n % 160) * 50
  const line = (description: string, amount: number, index: number) => ({
    ...{
      id: scattered(`il${index}`, n),
      object: 'line_item',
      amount,
      currency: 'gbp',
      description,
      discountable: true,
    },
    ...{
      discount_amounts: [],
      discounts: [],
      livemode: false,
      metadata: {},
      period: { start: at, end: at + 2_592_000 },
    },
    ...{ proration: false, quantity: 1, tax_amounts: [{ amount: amount / 5, inclusive: false }], type: 'subscription' },
  })
  const total = ((rent + 1000) * 6) / 5
  return {
    ...{ id: scattered('in', n), object: 'invoice', account_country: 'GB', amount_due: total, amount_paid: total },
    ...{
      amount_remaining: 0,
      attempt_count: 1,
      attempted: true,
      auto_advance: false,
      billing_reason: 'subscription_cycle',
    },
    ...{
      collection_method: 'charge_automatically',
      created: at,
      currency: 'gbp',
      customer: scattered('cus', n % 20_000),
    },
    lines: {
      object: 'list',
      data: [line(`Unit ${n % 20_000}`, rent, 1), line('Protection', 1000, 2)],
      has_more: false,
    },
    ...{ livemode: false, metadata: {}, number: `INV-${n}`, paid: true, period_end: at + 2_592_000, period_start: at },
    ...{ status: 'paid', status_transitions: { finalized_at: at, paid_at: at + 3600 } },
    ...{ subscription: scattered('sub', n % 20_000), subtotal: rent + 1000, tax: (rent + 1000) / 5, total },
  }
}

/** The padding is in the envelope, which the peer discards and unitmirror stores. */
function padded(build: (padding: string) => object): string {
  return JSON.stringify(build('x'.repeat(Math.max(0, EVENT_BYTES - Buffer.byteLength(JSON.stringify(build('')))))))
}

export function storaEvent(n: number): string {
  const event = {
    id: scattered('evt', n),
    type: 'invoice.paid',
    api_version: '2025-09',
    created_at: iso(Date.now() - (Date.now() % 1000)),
  }
  const invoice = storaInvoice(n)
  return padded((padding) => ({ event: { ...event, data: { invoice }, meta: { padding } } }))
}

export function stripeEvent(n: number): string {
  const event = {
    id: scattered('evt', n),
    object: 'event',
    type: 'invoice.paid',
    created: Math.floor(Date.now() / 1000),
  }
  const object = stripeInvoice(n)
  return padded((padding) => ({ ...event, data: { object }, padding }))
}
