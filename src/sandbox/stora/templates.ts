import { fileUrl } from '../disguises.ts'
import type { StoraOptions } from './options.ts'
import {
  creditNoteAmounts,
  invoiceLine,
  lineAmounts,
  lineTotalling,
  orderTotals,
  periodEnd,
  priceList,
  totalsOf,
  vatWithin,
} from './pricing.ts'
import type { ResourceName } from './resources.ts'
import { amountOf, DAY, type Fields, fieldsOf, iso, listOf, money } from './values.ts'

export interface Blank {
  /** Counts from 1 within the resource. */
  serial: number
  /** The serial as four digits or more. */
  label: string
  at: number
  options: StoraOptions
  /** What the caller will lay over the template, so that the rest can agree with it. */
  given: Fields
  /** A stub for the oldest record of a resource, or null if it has none. */
  first(resource: ResourceName): { id: string } | null
}

const STAFF = { id: 'staff_00000000000000a1' }
const CONTRACT_TEMPLATE = { id: 'ctpl_00000000000000c1' }
const WEEKDAYS = ['monday', 'tuesday', 'wednesday', 'thursday', 'friday', 'saturday']

function images(name: string): Fields {
  const sizes = ['original', 'small', 'medium', 'large']
  return { default: Object.fromEntries(sizes.map((size) => [size, fileUrl(`${name}/${size}.jpg`)])) }
}

function invoice({ label, at, given, first, options }: Blank): Fields {
  const status = given.status ?? 'open'
  const stated = given.total ?? given.subtotal ?? given.amount_due
  const currency = String(fieldsOf(stated).currency ?? 'GBP')
  const billed = stated ? amountOf(stated) : 12_000
  const lines = given.line_items
    ? listOf(given.line_items)
    : [
        invoiceLine(
          'Storage rent',
          'RENT',
          lineTotalling(options, billed, given.tax ? amountOf(given.tax) : vatWithin(billed), currency),
        ),
      ]
  const { subtotal, tax, gross } = totalsOf(lines)
  const due = gross - amountOf(given.pre_payment_credit_notes_amount)
  return {
    number: `INV-${label}`,
    status,
    contact: first('contacts'),
    site: first('sites'),
    subscription: first('subscriptions'),
    line_items: lines,
    subtotal: money(subtotal, currency),
    tax: money(tax, currency),
    total: money(gross, currency),
    amount_due: money(due, currency),
    amount_paid: money(status === 'paid' ? due : 0, currency),
    pre_payment_credit_notes_amount: money(0, currency),
    post_payment_credit_notes_amount: money(0, currency),
    purchase_order_number: null,
    period_start: iso(at),
    period_end: iso(periodEnd(at, 'monthly')),
    finalized_at: status === 'draft' ? null : iso(at),
    paid_at: status === 'paid' ? iso(at) : null,
    voided_at: status === 'void' ? iso(at) : null,
  }
}

/** Every documented field of each resource, apart from `id`, `created_at` and `updated_at`. */
export const TEMPLATES: Record<ResourceName, (blank: Blank) => Fields> = {
  sites: ({ serial, at }) => ({
    name: `Sample Site ${serial}`,
    description: 'Indoor self storage',
    phone: '01632 960000',
    address: { line_1: `${serial} Sample Road`, line_2: null, city: 'Sampleton', postal_code: `ZZ${serial} 1ZZ` },
    access_hours: {
      ...Object.fromEntries(WEEKDAYS.map((day) => [day, { status: 'set_hours', open: '07:00', close: '20:00' }])),
      sunday: { status: 'closed' },
    },
    directions: { google_maps_url: `https://maps.example.com/site-${serial}` },
    images: images(`site-${serial}`),
    opened_at: iso(at),
  }),
  unit_types: ({ label, first }) => ({
    name: '50 sq ft',
    slug: `unit-type-${label}`,
    size_description: '10 x 5 ft',
    status: 'bookable',
    dimensions: { length: 10, width: 5, height: 8, measurement_unit: 'ft' },
    dynamic_pricing: false,
    require_insurance_coverage: false,
    require_security_deposit: true,
    security_deposit: money(5000),
    prices: priceList(10_000),
    selling_points: ['Dry', 'Alarmed'],
    promotion: null,
    site: first('sites'),
    images: images(`unit-type-${label}`),
    stripe_product_id: `stripe_unit_type_${label}`,
    _links: { 'sf:new_order': { href: `/order/unit-type-${label}`, title: 'Book' } },
  }),
  units: ({ label, first }) => ({
    reference_id: `U${label}`,
    status: 'available',
    site: first('sites'),
    unit_type: first('unit_types'),
    unit_allocation: null,
  }),
  unit_allocations: ({ at, first }) => ({
    reserved_at: iso(at),
    granted_access_at: iso(at),
    tenancy: first('tenancies'),
    unit: first('units'),
  }),
  contacts: ({ serial, label }) => ({
    full_name: `Customer ${label}`,
    email: `customer${label}@example.com`,
    phone_number: `+447700900${label.slice(-3)}`,
    address: {
      line_1: `${serial} Example Street`,
      line_2: null,
      city: 'Sampleton',
      postal_code: 'ZZ9 9ZZ',
      state: null,
      country_alpha2: 'GB',
    },
    type: serial % 5 === 0 ? 'company' : 'domestic',
    status: 'lead',
    source: ['booking', 'phone', 'walkin'][serial % 3],
    marketing_source: ['google_search', 'recommendation', 'seen_building_signs', null][serial % 4],
    use_case: serial % 5 === 0 ? 'business_needs' : 'more_space',
    identity_check: { required: false, status: 'not_attempted' },
    tax_id: null,
    company_registration_number: null,
    stripe_customer_id: null,
    tenancies_count: 0,
    metadata: {},
  }),
  orders: ({ at, first }) => ({
    status: 'draft',
    billing_period: 'monthly',
    payment_method: 'card',
    payment_url: null,
    source: 'public_api',
    purchase_order_number: null,
    email_notifications: { booking_confirmation: true, move_in_day: true },
    starts_at: iso(at),
    site: first('sites'),
    contact: first('contacts'),
    contract_template: CONTRACT_TEMPLATE,
    coupon: null,
    subscription: null,
    tenancy: null,
    line_items: [],
    metadata: {},
    ...orderTotals([], []),
  }),
  order_line_items: ({ first, options }) => ({
    type: 'unit_type',
    item: first('unit_types'),
    ...lineAmounts(options, { price: 10_000 }),
  }),
  tenancies: ({ at, first }) => ({
    starts_at: iso(at),
    ends_at: null,
    contact: first('contacts'),
    site: first('sites'),
    order: null,
    subscription: null,
    unit_allocations: [],
  }),
  subscriptions: ({ at, given, first }) => ({
    billing_period: 'monthly',
    cancelled: false,
    cancellation_reason: null,
    starts_at: iso(at),
    ends_at: null,
    current_period: { starts_at: iso(at), ends_at: iso(periodEnd(at, given.billing_period)) },
    contact: first('contacts'),
    site: first('sites'),
    order: null,
    tenancy: null,
    line_items: [
      {
        type: 'unit_type',
        item: first('unit_types'),
        price: money(10_000),
        quantity: 1,
        created_at: iso(at),
        updated_at: iso(at),
      },
    ],
    stripe_subscription_id: null,
    stripe_subscription_schedule_id: null,
  }),
  invoices: invoice,
  credit_notes: ({ label, first, options }) => ({
    number: `CN-${label}`,
    status: 'issued',
    type: 'pre_payment',
    reason: 'other',
    contact: first('contacts'),
    invoice: first('invoices'),
    site: first('sites'),
    ...creditNoteAmounts(options, 'Goodwill credit', 1200, 200),
  }),
  deals: ({ label, first }) => ({
    name: `Enquiry ${label}`,
    status: 'open',
    lost_reason: null,
    value_estimate: 'About £100 a month',
    starts_at: null,
    contact: first('contacts'),
    site: first('sites'),
    stage: first('deal_stages'),
    assignee: null,
    creator: STAFF,
    line_items: [{ type: 'unit_type', quantity: 1, item: first('unit_types') }],
  }),
  deal_stages: ({ serial }) => ({ name: `Stage ${serial}`, position: serial }),
  contracts: ({ label, at, first }) => ({
    name: 'Storage licence',
    status: 'signed',
    sent_at: iso(at),
    signed_at: iso(at),
    contact: first('contacts'),
    tenancy: first('tenancies'),
    contract_template: CONTRACT_TEMPLATE,
    _links: { 'sf:show_contract': { href: `/contracts/${label}`, title: 'Contract' } },
  }),
  notes: ({ first }) => ({
    content: 'Asked about opening hours.',
    resource: first('contacts'),
    creator: STAFF,
    metadata: {},
  }),
  tasks: ({ at, first }) => ({
    title: 'Check the door',
    description: '<p>It sticks when half open.</p>',
    status: 'open',
    due_at: iso(at + 7 * DAY),
    completed_at: null,
    assignee: STAFF,
    creator: STAFF,
    site: first('sites'),
    resource: null,
    metadata: {},
  }),
  products: ({ label, first }) => ({
    name: 'Shelving hire',
    description: 'One steel rack',
    sku: `SKU-${label}`,
    accounting_code: 'EXTRAS',
    charge_type: 'recurring',
    category: first('product_categories'),
    site: first('sites'),
    prices: priceList(600),
  }),
  product_categories: () => ({ name: 'Extras' }),
  protection_levels: ({ label }) => ({
    cover_level: money(200_000),
    account_code: 'PROTECTION',
    public: true,
    prices: priceList(800),
    stripe_product_id: `stripe_protection_${label}`,
  }),
  coupons: ({ label }) => ({
    name: 'A tenth off the first month',
    title: null,
    code: `SAVE${label}`,
    type: 'percentage',
    percent: 10,
    public: false,
    duration: 'once',
    months: null,
    billing_period: 'monthly',
    max_redemptions: null,
    auto_apply_to: { unit_types: false, protections: false, products: false, subscriptions: false },
  }),
  identity_verifications: ({ first }) => ({ contact: first('contacts'), status: 'succeeded', error_code: null }),
}

export function timestampsFor(resource: ResourceName, at: number): Fields {
  if (resource === 'product_categories') return {}
  if (resource === 'invoices' || resource === 'credit_notes') return { created_at: iso(at) }
  return { created_at: iso(at), updated_at: iso(at) }
}
