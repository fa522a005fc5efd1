import { expect, test } from 'vitest'
import { cli } from './support/cli.ts'
import { freshDatabase } from './support/database.ts'
import { problemsOf } from './support/health.ts'
import { line, siteBuilder } from './support/report-cases.ts'
import { storaWorld } from './support/stora.ts'

async function oneDebt(settings = {}) {
  const world = await storaWorld({}, { API_LAG_SECONDS: '0', ...settings })
  const site = siteBuilder(world.store, 'north')
  const type = site.type()
  const rental = site.rent('one', [site.unit('one', type, 'occupied')], [line(type, 8000)])
  const invoice = site.invoice(rental, 8000, { finalized_at: '2025-03-31T23:30:00Z' })
  const owed = () => world.value('select sum(balance)::float8 from reports.aged_receivables')
  return { world, invoice, owed }
}

test('an event reaches the reports with no command, and so does an edit by hand', async () => {
  const { world, invoice, owed } = await oneDebt()
  const server = await world.start()
  expect(await owed()).toBe(80)

  world.store.update('invoices', invoice.id, { status: 'void' })
  expect(await server.deliver(world.sandbox.event('invoice.updated', 'invoices', invoice.id))).toBe(200)
  await expect.poll(owed).toBe(null)

  await world.sql`update stora.units set status = 'available'`
  await expect.poll(() => world.value('select occupied_units from reports.occupancy')).toBe(0)
})

test('a new time zone moves the months before the command reads them', async () => {
  const { world } = await oneDebt()
  await world.sync()
  const billedIn = async (zone) => {
    const query = 'select month from reports.month_end_close where billed > 0'
    return JSON.parse((await cli(['sql', query, '--json'], { ...world.env, TIME_ZONE: zone })).stdout)
  }
  expect(await billedIn('UTC')).toEqual([{ month: '2025-03-01' }])
  expect(await billedIn('Europe/London')).toEqual([{ month: '2025-04-01' }])
})

test('reports that cannot follow the mirror say so, and lose nothing', async () => {
  const { world, invoice, owed } = await oneDebt()
  await world.sync()
  await world.sql`alter table reports_facts.entries add constraint in_the_way check (false) not valid`
  world.store.update('invoices', invoice.id, { status: 'paid' })
  expect(await world.run('sync')).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(/reports could not be brought up to date.*in_the_way/),
  })
  expect([(await world.row('invoices', invoice.id)).status, await owed()]).toEqual(['paid', 80])
  await world.sql`update reports_facts.stale set since = since - interval '2 minutes'`
  await world.sql`update unitmirror.lists set first_success_at = first_success_at - interval '1 hour'`
  expect(await problemsOf(world)).toMatch(/reports lack changes.*unitmirror migrate/)

  // Half-made facts must not read as "nobody owes anything".
  await world.sql`update unitmirror.connections set time_zone = 'Asia/Tokyo'`
  expect(await world.sql`select balance from reports.aged_receivables`).toEqual([{ balance: null }])
  expect(await world.run('report', 'aged_receivables')).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('are not in the reports yet'),
  })

  await world.sql`alter table reports_facts.entries drop constraint in_the_way`
  expect((await world.run('migrate')).code).toBe(0)
  expect([await owed(), (await world.run('status')).code]).toEqual([null, 0])
})

test('without invoices a report warns that its rents may include tax', async () => {
  const { world } = await oneDebt({ STORA_SKIP: 'invoices' })
  await world.sync()
  const { code, stdout, stderr } = await world.run('report', 'mrr', '--json')
  expect([code, JSON.parse(stdout)]).toMatchObject([0, [{ mrr: 80, unknown_tax_subscriptions: 1 }]])
  expect(stderr).toMatch(/^Warning: The invoices .* may still include tax/)
})

test("deleting a connection's rows deletes its facts", async () => {
  const { world } = await oneDebt()
  await world.sync()
  const removed = await cli(['connections', 'remove', 'stora', '--delete-rows', '--yes'], { DATABASE_URL: world.url })
  expect(removed.code, removed.stderr).toBe(0)
  const tables = await world.sql`select tablename from pg_tables where schemaname = 'reports_facts'`
  expect(tables.length).toBeGreaterThan(0)
  for (const { tablename } of tables)
    expect(await world.sql`select from reports_facts.${world.sql(tablename)}`, tablename).toHaveLength(0)
})

test('the facts have a replica identity, which a publication of all tables needs', async () => {
  const { sql } = await freshDatabase()
  const identities = await sql`select distinct relreplident as identity from pg_class
    where relnamespace = 'reports_facts'::regnamespace and relkind = 'r'`
  expect(identities).toEqual([{ identity: 'f' }])
})
