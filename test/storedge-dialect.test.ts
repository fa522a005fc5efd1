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

test('writing a facility id the other way in the settings leaves the figures as they were', async () => {
  const world = await storedgeWorld({ facilities: 1 })
  const [facility] = world.sandbox.facilityIds
  world.sandbox.seedFacility(facility, { units: 8 })
  const figures = () => world.sql`select units, occupied_units, contracted_rent from reports.occupancy`
  await world.sync()
  const before = await figures()
  world.env.STOREDGE_FACILITY_IDS = undashed(facility)
  await world.sync()
  expect(await figures()).toEqual(before)
  expect((await world.run('status')).code).toBe(0)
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
