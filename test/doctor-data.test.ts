import { expect, test } from 'vitest'
import { money } from '../src/sandbox/stora/index.ts'
import { serve } from './support/cli.ts'
import { DAY, iso, storaWorld } from './support/stora.ts'
import { postEvent, storedgeWorld } from './support/storedge.ts'

/** The lines about the data, by topic. */
async function linesOf(world) {
  const { stdout } = await world.run('doctor', '--json')
  const lines = JSON.parse(stdout).filter(({ counts }) => counts)
  for (const { message } of lines) expect(message).toMatch(/\breports?\b/)
  return { stdout, ...Object.fromEntries(lines.map((line) => [line.subject.replace(/^\S+ /, ''), line])) }
}

const says = (start, level = 'ok') => ({ level, message: expect.stringMatching(new RegExp(`^${start}`)) })

async function operator(options) {
  const world = await storaWorld(options)
  world.sandbox.seedOperator({ sites: 1, unitsPerSite: 40, months: 8 })
  await world.sync()
  return world
}

test("each line about billing follows the vendor's habit, and counts the mirrored rows", async () => {
  const world = await operator({})
  const lines = await linesOf(world)
  expect(lines).toMatchObject({
    tax: says('Prices include tax'),
    'invoice periods': says('They look forward'),
    'amount due': says('It is gross'),
    'cash payments': says('They leave amount_paid unfilled'),
    cancellations: says('They carry an end date'),
    'embedded copies': says('They are whole'),
    'reads in doubt': says('None in the last 7 days. No read'),
    changes: says('None'),
    'unknown statuses': says('None'),
    'unknown event types': says('None'),
    'unknown fields': says('None'),
  })
  const invoices = world.store.all('invoices').filter(({ status }) => status !== 'draft')
  const count = (holds) => invoices.filter(holds).length
  const taxed = count(({ tax }) => tax.amount > 0)
  expect(lines.tax.counts).toEqual({ included: taxed, added: 0, untaxed: invoices.length - taxed, unclear: 0 })
  expect(lines['cash payments'].counts.unfilled).toBe(
    count(({ status, amount_due, amount_paid }) => status === 'paid' && amount_paid.amount < amount_due.amount),
  )
  for (const { full_name, email, phone_number } of world.store.all('contacts'))
    for (const value of [full_name, email, phone_number]) expect(lines.stdout).not.toContain(value)
})

test('with each habit the other way, each line says so', async () => {
  const world = await operator({
    ...{ pricesIncludeTax: false, periodsLookBack: true, dueIsNet: true, cashShowsPaid: true },
    ...{ cancellationEndsOn: 'neither', embeddedCopies: 'abridged' },
  })
  expect(await linesOf(world)).toMatchObject({
    tax: says('Prices exclude tax'),
    'invoice periods': says('They look back'),
    'amount due': says('It is net'),
    'cash payments': says('They show like any other'),
    cancellations: says('It varies.*with no end date', 'warning'),
    'embedded copies': says('They are abridged.*contacts'),
  })
})

test.each(['subscription', 'tenancy', 'neither'])('an end date on: %s is told apart', async (cancellationEndsOn) => {
  const world = await storaWorld({ cancellationEndsOn })
  await world.sandbox.moveOut((await world.sandbox.moveIn()).id)
  await world.sync()
  const none = { both: 0, subscription: 0, tenancy: 0, replaced: 0, neither: 0 }
  expect((await linesOf(world)).cancellations).toMatchObject({
    ...(cancellationEndsOn === 'neither' ? says('They carry no end date', 'warning') : says('They carry an end date')),
    counts: { ...none, [cancellationEndsOn]: 1 },
  })
})

test('a cancellation is judged as the reports judge it', async () => {
  const world = await storaWorld()
  const { store } = world
  const cancelled = (fields) => store.create('subscriptions', { cancelled: true, ends_at: null, ...fields })
  store.create('tenancies', { subscription: { id: cancelled({ tenancy: null }).id }, ends_at: iso(Date.now()) })
  const tenancy = { id: store.create('tenancies').id }
  cancelled({ tenancy, starts_at: iso(Date.now() - 50 * DAY) })
  store.create('subscriptions', { tenancy, starts_at: iso(Date.now() - 5 * DAY) })
  await world.sync()
  expect((await linesOf(world)).cancellations).toMatchObject({
    ...says('They carry an end date'),
    counts: { tenancy: 1, replaced: 1, neither: 0 },
  })
})

test('the lag that is allowed is the one now set, though no run has used it', async () => {
  const world = await storaWorld({}, { API_LAG_SECONDS: '300' })
  expect((await linesOf(world))['reads in doubt'].message).toContain('allow 300 s')
})

test('an invoice that account credit met by half is not taken for net', async () => {
  const world = await storaWorld()
  const [total, half] = [money(12_000), money(6000)]
  world.store.create('invoices', { status: 'paid', total, amount_due: half, amount_paid: half })
  await world.sync()
  expect((await linesOf(world))['amount due']).toMatchObject(says('It is gross'))
})

test('a record that has lost a key since the last run does not make its copies look abridged', async () => {
  const world = await storaWorld()
  const { id } = world.store.create('contacts', { metadata: { gate: 'north' } }, Date.now() - DAY)
  world.store.create('tenancies', { contact: { id } })
  await world.sync()
  world.store.update('contacts', id, { metadata: {} })
  expect((await linesOf(world))['embedded copies'].counts.abridged).toBe(0)
})

test('rows that disagree, rows that fit no way, and no rows are each called what they are', async () => {
  const world = await storaWorld()
  expect(await linesOf(world)).toMatchObject({ tax: says('Not known yet'), 'embedded copies': says('Not known yet') })
  world.store.create('invoices')
  world.sandbox.options.pricesIncludeTax = false
  const { line_items } = world.store.create('invoices')
  world.store.create('invoices', {
    line_items,
    total: money(50_000),
    status: 'paid',
    amount_due: money(0),
    amount_paid: money(0),
  })
  await world.sync()
  // The data is read even where the API cannot be.
  world.env.STORA_ACCESS_TOKEN = 'wrong'
  expect(await linesOf(world)).toMatchObject({
    tax: { ...says('It varies', 'warning'), counts: { included: 1, added: 1, unclear: 1 } },
    'cash payments': { level: 'warning', remedy: expect.stringContaining('account credit') },
  })
})

test.each(['whole', 'abridged'])('%s copies in events and reads are counted as they come', async (embeddedCopies) => {
  const world = await storaWorld({ embeddedCopies, webhookRelations: 'expanded' })
  world.many('contacts', 1)
  const server = await world.start()
  await server.deliver(world.sandbox.event('tenancy.created', 'tenancies', world.store.create('tenancies').id))
  await world.settled()
  world.env.STORA_ACCESS_TOKEN = 'wrong'
  const { counts } = (await linesOf(world))['embedded copies']
  expect(counts).toEqual({ whole: 0, abridged: 0, [embeddedCopies]: 2 })
})

test("the week's changes are counted by how they came, without the first copy or older ones", async () => {
  const world = await storaWorld({}, { API_LAG_SECONDS: '0' })
  const [announced, thin, silent, deleted] = world.many('contacts', 4)
  const server = await world.start()
  const rename = ({ id }) => world.store.update('contacts', id, { full_name: `Renamed ${Date.now()}` })
  rename(silent)
  await world.sync()
  expect((await linesOf(world)).changes).toMatchObject({ level: 'warning', remedy: expect.stringContaining('secret') })
  await world.sql`update unitmirror.tallies set day = day - 7`

  for (const contact of [announced, thin]) rename(contact)
  await server.deliver(world.sandbox.event('contact.updated', 'contacts', announced.id))
  await server.deliver({ event: { id: 'thin', type: 'contact.updated', data: { contact: { id: thin.id } } } })
  await world.settled()
  rename(announced)
  world.store.remove('contacts', deleted.id)
  world.many('notes', 3)
  await world.sync('--full')
  const by_resource = { contacts: { webhook: 2, run_only: 2 }, notes: { webhook: 0, run_only: 3 } }
  expect((await linesOf(world)).changes).toMatchObject({
    level: 'ok',
    counts: { webhook: 2, run_only: 5, by_resource },
  })
})

test.each([
  [0, '30', { doubted: 0, believed: 0, longest_lag_ms: null }, 'ok'],
  [8000, '12', { doubted: 1, believed: 0, longest_lag_ms: expect.toSatisfy((ms) => ms > 0 && ms < 8000) }, 'ok'],
  [60_000, '1', { doubted: 1, believed: 1, against_a_webhook: 1 }, 'warning'],
])('reads that trail by %i ms, with %s s allowed, show as doubts', async (readLagMs, allowed, counts, level) => {
  const world = await storaWorld({}, { API_LAG_SECONDS: allowed })
  const [{ id }] = world.many('contacts', 1)
  const server = await world.start()
  world.sandbox.options.readLagMs = readLagMs
  world.store.update('contacts', id, { full_name: 'Renamed' })
  await server.deliver(world.sandbox.event('contact.updated', 'contacts', id))
  await world.settled()
  expect((await linesOf(world))['reads in doubt']).toMatchObject({ level, counts })
})

test('unknown statuses, event types and fields are counted, and named unless the name could be personal', async () => {
  const world = await storaWorld()
  const PRIVATE = ['Jo Private', 'private@example.com', 'private-07700900123']
  world.many('invoices', 2, () => ({ status: 'processing', dunning: 'PRIVATE', line_items: [{ period: 'PRIVATE' }] }))
  for (const text of PRIVATE) world.store.create('units', { status: text, [text]: 1 })
  world.store.create('invoices', { status: null })
  world.store.remove('units', world.store.create('units', { status: 'gone' }).id)
  const server = await world.start()
  const { id } = world.store.create('contacts')
  for (const type of ['contact.created', 'contact.merged', ...PRIVATE])
    await server.deliver(world.sandbox.event(type, 'contacts', id))
  await server.deliver({ event: { id: 'other', type: 'payout.paid', data: { payout: { id: 'po_1' } } } })
  await server.deliver({ event: { id: 'odd', type: 'contact.split', data: { contact: { name: 'PRIVATE' } } } })
  await world.settled()
  const lines = await linesOf(world)
  expect(lines['unknown statuses'].counts).toEqual({
    'units.status': { '(not shown)': 3 },
    'invoices.status': { processing: 2, '(none)': 1 },
  })
  expect(lines['unknown statuses'].message).toMatch(/processing \(2\), \(none\) \(1\)\. The reports leave them out/)
  expect(lines['unknown event types'].counts).toEqual({
    unknown: { 'contact.merged': 1, '(not shown)': 3 },
    ignored: { 'payout.paid': 1 },
    failed: { 'contact.split': 1 },
  })
  expect(lines['unknown fields'].counts).toEqual({
    'units.(not shown)': 3,
    'invoices.dunning': 2,
    'invoices.line_items.period': 2,
  })
  expect(lines.stdout).not.toMatch(/private/i)
})

test("the JSON keeps a refusal's code and request id, but no words of the vendor's or of Postgres", async () => {
  const world = await storaWorld()
  world.many('contacts', 1)
  await world.sql.unsafe(`
    create function refuse() returns trigger language plpgsql as $$ begin raise 'No %', new.email; end $$;
    create trigger refuse before insert on stora.contacts for each row execute function refuse()`)
  await world.run('sync')
  world.sandbox.options.brokenLists = { notes: 'invalid_content' }
  const { stdout } = await linesOf(world)
  expect(stdout).toMatch(/notes answered 422 \(invalid_content\) \(request [\w-]+\)/)
  expect(stdout).toContain('Postgres refused some rows')
  expect(stdout).not.toContain('@example.com')
  expect((await world.run('doctor')).stdout).toContain('/email: [customer@example.com] is taken')
})

test("a facility's data is read too, with the events that name another facility", async () => {
  const world = await storedgeWorld({ facilities: 1 })
  const [facility] = world.sandbox.facilityIds
  world.sandbox.seedFacility(facility, { units: 6 })
  await world.sync()
  expect(await linesOf(world)).toMatchObject({
    'invoice periods': says('Lines name their dates'),
    'unknown statuses': says('None'),
    'unknown event types': says('None'),
  })

  world.store.create(facility, 'units', { status: 'auction' })
  const { url } = await serve('web', world.env)
  await postEvent(`${url}/webhooks/storedge`, world.sandbox.event('tenant.created', 'elsewhere', { tenant_id: 't' }))
  await world.sync()
  await world.sql`update storedge.invoice_line_items set full_description = 'Rent'`
  expect(await linesOf(world)).toMatchObject({
    'invoice periods': says('No line names dates'),
    'unknown statuses': { counts: { 'units.status': { auction: 1 } } },
    'unknown event types': { counts: { ignored: { 'com.storedge.tenant.created.v1': 1 } } },
  })
})
