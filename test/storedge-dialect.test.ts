import { expect, test } from 'vitest'
import { serve } from './support/cli.ts'
import { postEvent, storedgeWorld } from './support/storedge.ts'

const undashed = (id) => id.replaceAll('-', '')
const same = (id) => id

test.each([
  ['set without dashes', undashed, same],
  ['sent without dashes', same, (id) => undashed(id).toUpperCase()],
  ['set in both forms', (id) => `${id},${undashed(id)}`, undashed],
])('a facility id that is %s is one id', async (_, asSet, asSent) => {
  const world = await storedgeWorld({ facilities: 1 })
  const [facility] = world.sandbox.facilityIds
  world.env.STOREDGE_FACILITY_IDS = asSet(facility)
  await world.sync()
  const { url } = await serve('web', world.env)
  const tenant = world.store.create(facility, 'tenants')
  const event = world.sandbox.event('tenant.created', asSent(facility), { tenant_id: tenant.id })
  expect(await postEvent(`${url}/webhooks/storedge`, event)).toBe(200)
  await world.sync()
  expect(await world.value('select status from unitmirror.events')).toBe('applied')
  expect(await world.value('select count(*)::int from storedge.facilities')).toBe(1)
})

const REPORTS = [
  'occupancy',
  'occupancy_by_month',
  'rent_roll',
  'aged_receivables',
  'revenue_by_month',
  'month_end_close',
]

async function seededFacility() {
  const world = await storedgeWorld({ facilities: 1 })
  const [facility] = world.sandbox.facilityIds
  world.sandbox.seedFacility(facility, { units: 10 })
  await world.sync()
  const rowsOf = (name) =>
    world.value(
      `select json_agg(replace(r::text, '${facility}', '${undashed(facility)}') order by r::text) from reports.${name} r`,
    )
  return { world, facility, figures: () => Promise.all(REPORTS.map(rowsOf)) }
}

test('writing a facility id the other way leaves every figure as it was, and its invoices are still read', async () => {
  const { world, facility, figures } = await seededFacility()
  const before = await figures()
  expect(before).not.toContain(null)
  for (const spelling of [undashed(facility), facility, undashed(facility)]) {
    world.env.STOREDGE_FACILITY_IDS = spelling
    await world.sync()
    expect(await figures()).toEqual(before)
    expect(await world.value('select array_agg(id) from storedge.facilities where deleted_at is null')).toEqual([
      spelling,
    ])
  }
  const ledger_id = await world.value('select id from storedge.ledgers where active')
  const { id } = world.store.create(facility, 'invoices', { ledger_id })
  await world.sync('--full')
  expect(await world.value(`select facility_id from storedge.invoices where id = '${id}'`)).toBe(undashed(facility))
  for (const command of ['status', 'verify']) expect((await world.run(command)).code).toBe(0)
})

test('a mirror that was made with both spellings comes to hold the first', async () => {
  const { world, facility, figures } = await seededFacility()
  const before = await figures()
  // Release 0.1.0 read each list under both, and left the units and ledgers under the last.
  await world.sql.unsafe(`
    insert into unitmirror.lists select (jsonb_populate_record(l, '{"scope": "${undashed(facility)}"}')).* from unitmirror.lists l;
    update unitmirror.record_states set scope = '${undashed(facility)}' where resource in ('units', 'ledgers');
    update storedge.units set facility_id = '${undashed(facility)}';
    update storedge.ledgers set facility_id = '${undashed(facility)}'`)
  world.env.STOREDGE_FACILITY_IDS = `${facility},${undashed(facility)}`
  await world.sync()
  expect(await figures()).toEqual(before)
  expect(await world.value('select count(distinct scope)::int from unitmirror.lists')).toBe(1)
})

test('when two spellings are joined, the list that was read keeps its cursor and its first day', async () => {
  const { world, facility } = await seededFacility()
  const units = () => world.sql`select first_success_at from unitmirror.lists where resource = 'units'`
  const before = await units()
  // As a process that still had other settings leaves it.
  await world.sql`insert into unitmirror.lists (connection_id, resource, scope)
    values ('storedge', 'units', ${undashed(facility)})`
  world.sandbox.calls.length = 0
  await world.sync()
  expect(world.sandbox.calls.filter(({ path }) => path.endsWith('/units'))).toMatchObject([
    { query: { updated_since: expect.any(String) } },
  ])
  expect(await units()).toEqual(before)

  await world.sql`insert into unitmirror.lists (connection_id, resource, scope, left_out, first_success_at)
    values ('storedge', 'units', ${undashed(facility)}, true, '2020-01-01Z')`
  await world.sync()
  expect(await units()).toEqual([{ first_success_at: new Date('2020-01-01') }])
})

test("a debtor's phone is the primary number, or else the first", async () => {
  const world = await storedgeWorld({ facilities: 1 })
  const [facility] = world.sandbox.facilityIds
  const cases = [
    [
      { number: '1', primary: false },
      { number: '2', primary: true },
    ],
    [{ number: '3' }, { number: '4', primary: false }],
    [{ number: null, primary: true }, { number: '', primary: false }, { number: '5' }],
    [],
  ]
  for (const phone_numbers of cases) {
    const [tenant, unit] = [
      world.store.create(facility, 'tenants', { phone_numbers }),
      world.store.create(facility, 'units'),
    ]
    world.store.create(facility, 'ledgers', {
      tenant: { id: tenant.id },
      unit: { id: unit.id },
      current_account_balance: 80,
    })
  }
  await world.sync()
  expect(await world.value('select json_agg(phone order by phone) from reports.aged_receivables')).toEqual([
    '2',
    '3',
    '5',
    null,
  ])
})
