import { sum } from '../../../src/sandbox/stora/values.ts'
import { instant } from './calendar.ts'

/** One storEDGE facility. Money is in dollars, as in its API. */
export function facility(store, id) {
  const tenant = () => ({ id: store.create(id, 'tenants').id })

  function ledger({ start = '2025-01-01', end = null, rate = 100, balance = 0, ...fields } = {}) {
    const unit = store.create(id, 'units', { width: 10, length: 10, price: 110, standard_rate: 110 })
    return store.create(id, 'ledgers', {
      tenant: fields.tenant ?? tenant(),
      unit: { id: unit.id },
      moved_in_at: instant(start),
      rate_last_changed_on: instant(start),
      closed_on: instant(end),
      current_rate: rate,
      current_account_balance: balance,
      current_insurance: null,
      ...fields,
    })
  }

  const line = ({ description = 'Rent Unit 1', dates = '', price, discount = 0, tax = 0 }) => ({
    description,
    full_description: `${description} ${dates}`.trim(),
    quantity: 1,
    prorated: false,
    single_item_price: price,
    discount_amount: discount || null,
    subtotal: price - discount,
    tax_total: tax,
    total: price - discount + tax,
    children_line_items: [],
  })

  function invoice(billed, day, items = [{ price: 100 }], fields = {}) {
    const line_items = items.map(line)
    const dates = { created_at: instant(day), due_on: instant(day), finalized_on: day }
    const total = sum(line_items, (item) => item.total)
    return store.create(id, 'invoices', { ledger_id: billed.id, line_items, total, ...dates, ...fields })
  }

  return { id, tenant, ledger, invoice, edit: (record, fields) => store.update('ledgers', record.id, fields) }
}
