import { expect, test } from 'vitest'
import { gate, storaWorld } from './support/stora.ts'

test('a job that expires stops reading, and its stale answer changes neither rows nor cursor', async () => {
  const world = await storaWorld()
  const [site] = world.many('sites', 1, () => ({ name: 'Before' }))
  await world.sql`update unitmirror_jobs.queue set expire_seconds = 2 where name = 'reconcile'`
  const held = gate()
  world.sandbox.afterRead = () => {
    world.sandbox.afterRead = undefined
    world.store.put('sites', { ...site, name: 'After' })
    return held.hold()
  }
  await world.start()
  const cursor = () => world.value(`select cursor from unitmirror.lists where resource = 'sites'`)
  const before = await cursor()
  held.open()
  // Status 0: the first attempt hung up before the answer came.
  await expect
    .poll(() =>
      world
        .calls('sites')
        .map((call) => call.status)
        .sort(),
    )
    .toEqual([0, 200])
  expect(await world.value(`select array_agg(raw->>'name') from unitmirror.history`)).toEqual(['After'])
  expect(await cursor()).toEqual(before)
})
