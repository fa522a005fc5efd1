import { type Cell, type Field, flag, minorUnits } from '../../fields.ts'
import { type Declaration, defineResource, type PersonalData, type Resource } from '../../resource.ts'

export type Money = (note: string) => Field

const personal: PersonalData = {
  resource: 'tenants',
  keep: [
    'id',
    'account_number',
    'active',
    'delinquent',
    'tax_exempt',
    'is_business',
    'current_ledger_ids',
    'created_at',
    'updated_at',
    'deleted',
  ],
  owners: ['tenant', 'tenant_id'],
  fallbackOwners: ['ledger', 'ledger_id', 'lead_id', 'invoice_id'],
  erase: [
    ...['first_name', 'last_name', 'email', 'caller_first_name', 'caller_last_name', 'caller_phone_number'],
    ...['confirmation_email', 'lead_contents', 'extra_details', 'tenant_name', 'successful_payment_events'],
    ...['gate_access_code', 'autopay_info', 'recent_payments', 'storage_items'],
  ],
  shared: ['facility', 'unit', 'unit_type', 'unit_group', 'discount_plans'],
  trustsEvents: false,
}

export function declare(declaration: Declaration): Resource {
  const conventions = {
    schema: 'storedge',
    scopeColumn: 'facility_id',
    scopeComment:
      'The facility that listed the record, or the first to do so if several share it. Refers to facilities.id.',
    deletedField: 'deleted',
    personal,
  }
  return defineResource(conventions, declaration)
}

export const deleted: Field = flag('True if storEDGE marks the record as deleted. deleted_at is then set too.')

/** Works on the digits, since 764.95 * 100 is not 76495 in floating point. */
function toMinor(value: unknown): Cell {
  if (value === 'Variable') return null
  // Fifteen digits drop the noise of a sum made in floating point, and nothing else.
  const digits = typeof value === 'number' ? String(Number(value.toPrecision(15))) : value
  const [, sign, whole, cents = ''] =
    (typeof digits === 'string' && /^(-?)(\d{1,13})(?:\.(\d{1,2})0*)?$/.exec(digits)) || []
  return whole === undefined ? undefined : String(BigInt(`${sign}${whole}${cents.padEnd(2, '0')}`))
}

/** storEDGE names no currency, so the connection's settings do. */
export function moneyIn(currency: string): Money {
  return (note) => minorUnits(toMinor, note, () => currency)
}
