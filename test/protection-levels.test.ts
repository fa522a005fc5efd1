import { expect, test } from 'vitest'
import { storaWorld } from './support/stora.ts'

async function withLevels(options, perSite = 2) {
  const world = await storaWorld(options, { API_LAG_SECONDS: '0' })
  const site = { id: world.store.create('sites').id }
  world.many('protection_levels', 2)
  return { ...world, ofSite: world.many('protection_levels', perSite, () => ({ site })) }
}

test.each([
  { siteScoped: 'replaces' },
  { siteScoped: 'adds' },
  { siteScoped: 'unknown', unknownParams: 'ignore' },
  { siteScoped: 'unknown', unknownParams: 'reject' },
])('account-wide and per-site protection levels are both mirrored, in two calls: %j', async (options) => {
  const world = await withLevels(options)
  await world.sync()
  await world.expectMirrored()
  expect(world.calls('protection_levels')).toHaveLength(2)

  world.store.update('protection_levels', world.ofSite[0].id, { public: false })
  world.store.remove('protection_levels', world.ofSite[1].id)
  await world.sync('--full')
  await world.expectMirrored()
  expect((await world.run('verify')).code).toBe(0)
})

test('levels that fill several pages are all mirrored, and stay so', async () => {
  const world = await withLevels({ maxPageSize: 10 }, 25)
  await world.sync()
  world.store.update('protection_levels', world.ofSite[0].id, { public: false })
  world.sandbox.calls.length = 0
  await world.sync()
  await world.expectMirrored()
  expect(world.calls('protection_levels')).toHaveLength(4)
})

test("a site's level that is listed but cannot be read by itself is not taken for deleted", async () => {
  const world = await withLevels({})
  const [{ id }] = world.ofSite
  await world.sync()
  world.sandbox.options.siteLevelShow = false
  world.store.update('protection_levels', id, { public: false })
  await world.sync('--record', `protection_levels:${id}`)
  await world.expectMirrored()
})

const REFUSALS = ['forbidden', 'resource_not_found', 'invalid_endpoint', 'json_400']

test.each(REFUSALS)('where site_scoped has only ever answered %s, the other levels are mirrored', async (answer) => {
  const world = await withLevels({ siteScopedRefusal: answer }, 0)
  await world.sync()
  await world.expectMirrored()
  expect((await world.run('doctor')).stdout).toContain('site_scoped is refused')
})

test('a passing refusal of site_scoped deletes no level, and is told', async () => {
  const world = await withLevels({ siteLevelShow: false })
  await world.sync()
  world.sandbox.options.siteScopedRefusal = 'json_400'
  for (const how of [['--full'], ['--record', `protection_levels:${world.ofSite[0].id}`]])
    expect(await world.run('sync', ...how)).toMatchObject({ code: 1, stderr: expect.stringContaining('answered 400') })
  await world.expectMirrored()

  await world.sql`update unitmirror.lists set worked = worked || '{"second_listing": 1}'`
  await world.sync()
})
