import { DAY, date, each, type Fields, idOf, monthStart, roundToCents, timestamp } from '../values.ts'
import type { Draft } from './draft.ts'

const TAX_RATE = 0.05
const PROTECTION_FEE = 11

const monthFirst = (at: number): string => date(at).replace(/(\d+)-0?(\d+)-0?(\d+)/, '$2/$3/$1')

const withTax = (rent: number): number => roundToCents(rent * (1 + TAX_RATE))

export function ledger({ serial, label, at, given, newId, add, find }: Draft): Fields {
  const tenant = 'tenant' in given ? given.tenant : { id: add('tenants').id }
  const unit = 'unit' in given ? given.unit : { id: add('units').id }
  const rented = find('units', idOf(unit))
  const rate = Number(given.current_rate ?? rented?.price ?? 119.5)
  const nextCharge = monthStart(at, 1)
  return {
    active: !given.closed_on,
    closed_on: given.active === false ? timestamp(at) : null,
    lease_number: 3_000_000_000 + serial,
    gate_access_code: `GATE-${label}`,
    manage_revenue: 'automatic',
    moved_in_at: timestamp(at),
    rate_last_changed_on: timestamp(at),
    current_rate: rate,
    rate_per_square_foot: roundToCents(rate / Number(rented?.area ?? 100)),
    ...each('next_charge_amount next_charge_amount_by_ledger', roundToCents(withTax(rate) + PROTECTION_FEE)),
    ...each('current_account_balance current_prepay_balance length_of_stay_in_months', 0),
    invoice_day_of_month: 1,
    paid_through: date(nextCharge - DAY),
    next_charge_date: date(nextCharge),
    autopay_enabled: true,
    autopay_info: {
      autopay_enabled: true,
      day: 1,
      next_autopay_date: date(nextCharge),
      payment_method_id: newId(),
      payment_type: 'credit_card',
      account_or_card_number: `ACCOUNT-${label}`,
    },
    ...each('delinquent rate_increase_exempt', false),
    ...each('current_insurance scheduled_move_out scheduled_rate_change scheduled_transfer', null),
    recent_open_charges: [],
    recent_payments: [],
    storage_items: [],
    tenant,
    unit,
  }
}

function line({ newId, at }: Draft, description: string, price: number, total: number, children: Fields[]): Fields {
  return {
    id: newId(),
    description,
    full_description: `${description} (${monthFirst(at)} - ${monthFirst(at + 29 * DAY)})`,
    current_product_code: description.toUpperCase(),
    quantity: 1,
    ...each('prorated quantifiable', false),
    discount_amount: null,
    single_item_price: price,
    subtotal: price,
    tax_total: roundToCents(total - price),
    total,
    children_line_items: children,
  }
}

export function invoice(draft: Draft): Fields {
  const { id, facilityId, serial, at, given, find, internalId } = draft
  const billed = find('ledgers', String([given.ledger_id].flat()[0]))
  const total = Number(given.total ?? roundToCents(withTax(Number(billed?.current_rate ?? 0)) + PROTECTION_FEE))
  // A parent line's total leaves out its children, so only all lines together make the invoice's total.
  const fee = total > PROTECTION_FEE ? PROTECTION_FEE : 0
  const rent = roundToCents(total - fee)
  const protection = line(draft, 'Protection', fee, fee, [])
  return {
    uuid: id,
    number: `#${5000 + serial}`,
    index: 5000 + serial,
    prefix: '#',
    postfix: '',
    status: 'finalized',
    kind: 'invoice',
    tenant_id: internalId(idOf(billed?.tenant) ?? ''),
    facility_id: internalId(facilityId),
    created_by_id: 17,
    due_on: timestamp(at),
    finalized_on: date(at),
    created_at: timestamp(at),
    updated_at: timestamp(at),
    total,
    account_balance_on_due_date: 0,
    ...each('voided deleted sent_to_tenant', false),
    ...each('postfix_index parent_invoice_id parent_invoice_number deleted_on deleted_by_id', null),
    children_invoices: [],
    line_items: [line(draft, 'Rent', roundToCents(rent / (1 + TAX_RATE)), rent, [protection])],
  }
}

export function discountPlan({ facilityId, label, at, newId }: Draft): Fields {
  const discount = { id: newId(), discount_type: 'percent', month_number: 1, amount: 25 }
  return {
    name: `Offer ${label}`,
    description: 'A quarter off the rent',
    availability_text: `From ${date(at)}`,
    requirements_text: '',
    kind: 'always',
    promotion_type: 'promotion',
    start_date: date(at),
    turned_on: true,
    ...each('deleted auto_apply min_occupancy_required prepay_required available_for_all_facilities', false),
    ...each('hide_from_website move_in_only existing_tenant_only choose_your_own_promo', false),
    ...each('end_date public_description min_occupancy_months prepay_months round_to_nearest', null),
    ...each('tenant_account_kind_id priority role_permission', null),
    always_discount_plan_discount_id: discount.id,
    discount_plan_discounts: [{ ...discount, ...each('minimum_amount maximum_amount', null) }],
    discount_plan_controls: [],
    api_association_ids: [],
    client_applications: [],
    facility_ids: [facilityId],
  }
}

export function invoiceableItem({ label, given, newId }: Draft): Fields {
  const amount = given.amount ?? 14.25
  const fixed = typeof amount === 'number'
  return {
    product_code: `ITEM-${label}`,
    kind: 'service',
    description: `Item ${label}`,
    short_description: null,
    ...each('required_at_move_in required_at_transfer show_in_sales_center', false),
    amount,
    tax_total: 0,
    total: fixed ? amount : 0,
    invoiceable_amounts: [
      { id: newId(), amount: fixed ? amount : 12, kind: fixed ? 'amount' : 'percent', limit: null },
    ],
  }
}
