import { money } from '../../src/sandbox/stora/values.ts'
import { ago, siteBuilder } from './report-cases.ts'
import { DAY, iso, storaWorld } from './stora.ts'

export const WIDE_SITE = '東京ストレージ 第二倉庫'
export const LONG_SITE = 'Évry-Courcouronnes Self Storage and Business Centre'
export const FORMULA = '=HYPERLINK("http://127.0.0.1:9","pay")'

/** A synced operator with three currencies, long and wide names, namesakes, and a year that is billed in advance. */
export async function awkwardOperator(settings = {}) {
  const world = await storaWorld({}, settings)
  const { store } = world
  world.sandbox.seedOperator({ sites: 2, unitsPerSite: 8, months: 8 })
  store.update('sites', store.all('sites')[1].id, { name: LONG_SITE })
  const tokyo = siteBuilder(store, 'tokyo')
  store.update('sites', 'tokyo', { name: WIDE_SITE })
  const owe = (id, full_name, amount, currency, fields = {}) => {
    store.create('contacts', { id, full_name, phone_number: '007700900123' })
    const amounts = { total: money(amount, currency), tax: money(0, currency) }
    tokyo.invoice({ contact: { id } }, amount, { status: 'open', ...amounts, ...fields })
  }
  owe('0012', '山田 太郎 👨‍👩‍👧', 123_456_789_012, 'JPY')
  owe('con_formula', FORMULA, 1_234_567, 'KWD')
  owe('con_twin_1', 'Same Name', 5001, 'GBP', { period_start: ago(0), period_end: iso(Date.now() + 365 * DAY) })
  owe('con_twin_2', 'Same Name', 5002, 'GBP')
  owe('con_escape', 'Bell\u0007\u001b[2J _x0041_', 5003, 'GBP')
  await world.sync()
  return world
}
