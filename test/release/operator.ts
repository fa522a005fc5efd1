import { RESOURCE_NAMES } from '../../src/sandbox/stora/index.ts'

export const daysFromNow = (days) => new Date(Date.now() + days * 86_400_000).toISOString().replace(/\.\d+Z$/, 'Z')

/** The least that puts a row in every list and every report, whatever today's date is. */
export async function buildOperator(sandbox, site = {}) {
  const { store, options } = sandbox
  // Far enough back that the first invoice is in arrears, and that a month has closed.
  options.clockSkewSeconds = -70 * 86_400
  store.create('sites', site)
  for (const resource of ['product_categories', 'products', 'protection_levels', 'deal_stages']) store.create(resource)
  await sandbox.moveIn()
  store.create('invoices', { status: 'open' })
  store.create('orders', { status: 'finalized' })
  for (const resource of RESOURCE_NAMES) if (store.all(resource).length === 0) store.create(resource)
  options.clockSkewSeconds = 0
}
