import { expect, test } from 'vitest'
import { serve } from './support/cli.ts'
import { expectErasedForGood, forget, storedEvent } from './support/forget.ts'
import { postEvent, storedgeWorld } from './support/storedge.ts'

async function twoTenants() {
  const world = await storedgeWorld()
  Object.assign(world.env, { STOREDGE_KEEP_SENSITIVE: 'true', STOREDGE_CURRENCY: 'CAD', API_LAG_SECONDS: '0' })
  const { store, sandbox } = world
  const [facility] = sandbox.facilityIds
  const add = (resource, fields) => ({ id: store.create(facility, resource, fields).id })
  const other = add('tenants', { last_name: 'Stays' })
  const tenant = add('tenants', { last_name: 'PRIVATE', email: 'private@example.com' })
  const hook = `${(await serve('web', world.env)).url}/webhooks/storedge`
  async function announce(name, body) {
    const event = sandbox.event(name, facility, body)
    expect(await postEvent(hook, event)).toBe(200)
    return event.id
  }
  const row = async (table, id) => (await world.sql`select * from storedge.${world.sql(table)} where id = ${id}`)[0]
  return { world, store, other, tenant, add, announce, row }
}

test("a former address finds a tenant, whose leads, ledgers, invoices and events are erased, and no one else's", async () => {
  const { world, store, other, tenant, add, announce, row } = await twoTenants()
  const lead = add('leads', { tenant_id: null, caller_last_name: 'PRIVATE' })
  const unit = add('units', { tour_url: 'https://example.com/tour' })
  const ledger = add('ledgers', { tenant, unit, current_rate: 12.5, esign_url: 'https://example.com/PRIVATE' })
  const line_items = [{ id: 'line', total: 13.13, receipt: 'https://example.com/PRIVATE' }]
  const invoice = add('invoices', { ledger_id: ledger.id, pdf_url: '/PRIVATE.pdf', line_items })
  const kept = add('invoices', { ledger_id: add('ledgers', { tenant: other }).id, pdf_url: '/stays.pdf' })
  await announce('ledger.moved-in', { ledger_id: ledger.id, tenant_name: 'PRIVATE', esign_url: '/PRIVATE' })
  await world.sync()
  store.update('leads', lead.id, { tenant_id: tenant.id })
  store.update('tenants', tenant.id, { email: 'private.now@example.com' })
  await world.sync('--full')

  await forget(world, 'PRIVATE@example.com')
  expect(await row('ledgers', ledger.id)).toMatchObject({ currency: 'CAD', current_rate_minor: '1250' })
  await expectErasedForGood(world)
  expect((await row('invoices', invoice.id)).raw.line_items).toMatchObject([{ id: 'line', total: 13.13 }])
  expect((await row('invoices', kept.id)).raw.pdf_url).toBe('/stays.pdf')
  expect((await row('units', unit.id)).raw.tour_url).toBe('https://example.com/tour')
})

test("records that become a forgotten tenant's are erased, with the invoices listed under their ledgers", async () => {
  const { world, store, other, tenant, add, announce, row } = await twoTenants()
  const lead = add('leads', { tenant_id: null, caller_last_name: 'PRIVATE' })
  const gained = add('ledgers', { tenant: other, gate_access_code: 'PRIVATE' })
  add('invoices', { ledger_id: gained.id, pdf_url: '/PRIVATE.pdf' })
  await announce('lead.created', { lead_id: lead.id, caller_last_name: 'PRIVATE' })
  await world.sync()
  await forget(world, tenant.id)

  store.update('leads', lead.id, { tenant_id: tenant.id })
  store.update('ledgers', gained.id, { tenant })
  const ledger = add('ledgers', { tenant })
  add('invoices', { ledger_id: ledger.id, pdf_url: '/PRIVATE.pdf' })
  await world.sync('--full')
  await expectErasedForGood(world)
  expect((await row('ledgers', gained.id)).currency).toBe('CAD')
})

test("an unsigned event cannot make another's ledger theirs, and a forgotten tenant can still be deleted", async () => {
  const { world, store, other, tenant, add, announce, row } = await twoTenants()
  world.sandbox.options.listsDeleted = true
  const ledger = add('ledgers', { tenant: other, gate_access_code: 'stays' })
  const claim = () => announce('ledger.updated', { id: ledger.id, tenant_id: tenant.id, last_name: 'PRIVATE' })
  await claim()
  await world.sync()
  await forget(world, tenant.id)
  const event = await claim()
  store.update('tenants', tenant.id, { deleted: true })
  await world.sync('--full')

  expect((await storedEvent(world, event)).body.last_name).toBeNull()
  expect((await row('ledgers', ledger.id)).raw.gate_access_code).toBe('stays')
  expect((await row('tenants', tenant.id)).deleted_at).toBeInstanceOf(Date)
  await expectErasedForGood(world)
})
