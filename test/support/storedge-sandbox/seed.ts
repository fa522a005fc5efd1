import type { Random } from '../../../src/sandbox/random.ts'
import type { Store } from './store.ts'
import { DAY, date, monthStart, roundToCents, type StoredgeRecord, timestamp } from './values.ts'

interface Site {
  store: Store
  random: Random
  facilityId: string
  now: number
}

/** Months count from the present one, which is 0. */
interface Stay {
  firstMonth: number
  lastMonth: number
  unpaidMonths: number
}

const KINDS = [
  { name: 'Locker', width: 5, length: 5, price: 54.95 },
  { name: 'Climate controlled', width: 10, length: 10, price: 139 },
  { name: 'Drive-up', width: 10, length: 20, price: 187.5 },
]

/** Of every ten units eight are let, two of those are in arrears, and two have had an earlier tenant. */
export function seedFacility(site: Site, unitCount: number): void {
  const { store, random, facilityId, now } = site
  const opened = monthStart(now, -8)
  let position = 0
  KINDS.forEach(({ name, ...space }, kind) => {
    const shared = { ...space, unit_type: { id: store.create(facilityId, 'unit_types', { name }, opened).id } }
    const group = store.create(facilityId, 'unit_groups', shared, opened)
    const total = Math.ceil((unitCount - kind) / KINDS.length)
    let occupied = 0
    for (let made = 0; made < total; made++) {
      const unit = store.create(facilityId, 'units', { ...shared, unit_group_id: group.id }, opened)
      const place = position++ % 10
      if (place === 2 || place === 4) rent(site, unit, { firstMonth: -7, lastMonth: -5, unpaidMonths: 0 })
      if (place === 9) store.create(facilityId, 'leads', { unit: { id: unit.id } }, now - random.int(1, 6) * DAY)
      if (place === 4 || place === 9) continue
      const unpaidMonths = place === 1 || place === 6 ? random.int(2, 3) : 0
      rent(site, unit, { firstMonth: -random.int(2, 4), lastMonth: 0, unpaidMonths })
      occupied++
    }
    const counts = {
      total_units_count: total,
      total_non_excluded_units_count: total,
      available_units_count: total - occupied,
      occupancy_percent: total > 0 ? roundToCents((100 * occupied) / total) : 0,
      average_rent: occupied > 0 ? space.price : 0,
    }
    store.update('unit_groups', group.id, counts, monthStart(now, -2))
  })
  store.create(facilityId, 'leads', {}, now - 2 * DAY)
  store.create(facilityId, 'discount_plans', {}, opened)
  store.create(facilityId, 'invoiceable_items', { kind: 'retail', description: 'Padlock' }, opened)
  store.create(facilityId, 'invoiceable_items', { kind: 'fee', description: 'Late fee', amount: 'Variable' }, opened)
}

function rent({ store, facilityId, now }: Site, unit: StoredgeRecord, stay: Stay): void {
  const { firstMonth, lastMonth, unpaidMonths } = stay
  const ledger = store.create(facilityId, 'ledgers', { unit: { id: unit.id } }, monthStart(now, firstMonth))
  let owed = 0
  for (let month = firstMonth; month <= lastMonth; month++) {
    const fields = { ledger_id: ledger.id, account_balance_on_due_date: owed }
    const invoice = store.create(facilityId, 'invoices', fields, monthStart(now, month))
    if (month > lastMonth - unpaidMonths) owed = roundToCents(owed + Number(invoice.total))
  }
  const end = monthStart(now, lastMonth + 1)
  const closed = lastMonth < 0
  const standing = {
    active: !closed,
    closed_on: closed ? timestamp(end - DAY) : null,
    length_of_stay_in_months: lastMonth - firstMonth,
    current_account_balance: owed,
    delinquent: owed > 0,
    paid_through: date(monthStart(now, lastMonth + 1 - unpaidMonths) - DAY),
    next_charge_date: date(end),
    autopay_info: Object.assign({}, ledger.autopay_info, { next_autopay_date: date(end) }),
  }
  store.update('ledgers', ledger.id, standing, closed ? end - DAY : monthStart(now, 0))
}
