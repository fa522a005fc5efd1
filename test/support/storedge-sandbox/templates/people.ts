import { DAY, date, each, FACILITY_ZONE, type Fields, idOf, timestamp } from '../values.ts'
import type { Draft } from './draft.ts'

function address({ newId, serial }: Draft): Fields {
  return {
    id: newId(),
    address1: `${serial} Sample Road`,
    address2: null,
    city: 'Sampletown',
    state: 'AZ',
    postal: '85000',
    country: 'US',
    full_address: `${serial} Sample Road, Sampletown, AZ 85000`,
    latitude: 33.4,
    longitude: -112.1,
    time_zone_id: 'America/Phoenix',
    time_zone_offset: FACILITY_ZONE.offset,
    invalid_data: false,
    label: 'Home',
  }
}

export function tenant(draft: Draft): Fields {
  const { serial, label, at, newId } = draft
  const home = address(draft)
  const line = `01${label.slice(-2)}`
  return {
    account_number: 2_000_000 + serial,
    first_name: 'Customer',
    last_name: label,
    email: `customer${label}@example.com`,
    username: `customer${label}`,
    tenant_account_kind_name: 'Standard',
    created_at: timestamp(at),
    ...each('middle_initial business_name title last_sign_in_at', null),
    ...each('active delinquent tax_exempt is_military is_business', false),
    ...each('has_tenant_portal_account gate_24_hour_access blocked_payments', false),
    current_ledger_ids: [],
    date_of_birth: date(Date.UTC(1961, 0, 1) + (serial % 9000) * DAY),
    drivers_license_number: `LICENCE-${label}`,
    drivers_license_state: 'AZ',
    vehicle_license_plate_number: `PLATE-${label}`,
    vehicle_license_state: 'AZ',
    vehicle_description: 'White van',
    military_information: { service_number: `SERVICE-${label}` },
    preferences: {
      ...each('email_invoices delinquency_docs_by_email', true),
      ...each('print_invoices charge_invoice_fee delinquency_exempt delinquency_docs_by_mail', false),
      ...each('opt_in_to_marketing_emails opt_in_to_marketing_sms opt_in_to_transactional_sms', false),
      ...each('receive_sms_for_gate_activity exclude_from_insurance_auto_enroll', false),
      ...each('receive_legal_notices_by_email exclude_from_insurance_auto_enroll_reason', null),
      ...each('exclude_from_insurance_auto_enroll_created_by exclude_from_insurance_auto_enroll_on', null),
    },
    phone_numbers: [
      {
        id: newId(),
        primary: true,
        number: `602555${line}`,
        formatted_number: `(602) 555-${line}`,
        unformatted_number: `602555${line}`,
        label: 'Mobile',
        ...each('source extension', null),
      },
    ],
    mailing_address: home,
    addresses: [home],
  }
}

export function lead(draft: Draft): Fields {
  const { facilityId, label, at, given, newId, add, find } = draft
  const tenantId = idOf(given.tenant) ?? given.tenant_id ?? add('tenants').id
  const unit = find('units', idOf(given.unit))
  const rate = unit?.price ?? null
  const card = {
    id: newId(),
    kind: 'credit_card',
    first_name: 'Customer',
    last_name: label,
    reuseable: false,
    card_number: `CARD-${label}`,
    card_type: 'visa',
    expiration_date: '2039-12-31',
    billing_address: address(draft),
  }
  return {
    facility_id: facilityId,
    facility_time_zone: FACILITY_ZONE.name,
    tenant_id: tenantId,
    tenant: { id: tenantId },
    unit: null,
    status: unit ? 'reserved' : 'created',
    kind: 'walk_in',
    origination: 'lead',
    confirmation_number: unit ? `R-${label}` : null,
    size: unit?.size ?? null,
    desired_unit_size_and_price: unit ? `${unit.size} at $${rate}` : null,
    quoted_rate: rate,
    reduced_price: rate,
    due_at_move_in: rate,
    due_monthly: rate,
    created_at: timestamp(at),
    started_at: timestamp(at),
    reserved_at: unit ? timestamp(at) : null,
    next_action_at: timestamp(at + DAY),
    desired_move_in_date: date(at + 7 * DAY),
    reservation_window: 7,
    ...each('closed urgent wait_list wait_list_available bilingual_agent free_truck plant_a_tree', false),
    ...each('moving_labor moving_labor_contacted_already', false),
    ...each('cancelled_at moved_in_at caller_first_name caller_last_name floor has_paid_reservation_fee', null),
    ...each('reservation_fee_required length_of_stay_id move_in_from_reservation_url next_lead_action', null),
    ...each('next_lead_action_index rate_type source_id source_name standard_rate', null),
    extra_details: {},
    lead_action_indexes: {},
    invoiceable_fees: [],
    successful_payment_events: [{ id: newId(), amount: 20, success: true, date: date(at), payment_method: card }],
  }
}
