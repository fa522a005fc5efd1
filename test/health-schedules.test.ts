import { expect, test } from 'vitest'
import { serve } from './support/cli.ts'
import { problemsOf } from './support/health.ts'
import { storaWorld } from './support/stora.ts'

test('someone who only runs `sync` gets the sweep that no worker makes, and is judged by their own interval', async () => {
  const world = await storaWorld({}, { RECONCILE_CRON: '0 * * * *', SWEEP_CRON: '' })
  const [, gone] = world.many('invoices', 3)
  await world.sync()
  world.store.remove('invoices', gone.id)
  expect((await world.sync()).stdout).toContain('reconcile succeeded')
  await world.sql`update unitmirror.lists set last_sweep_at = now() - interval '26 hours'`
  expect((await world.sync()).stdout).toContain('sweep succeeded')
  await world.expectMirrored()

  await world.sql`update unitmirror.lists set last_success_at = now() - interval '70 minutes'`
  expect(await problemsOf(world)).toBe('')
  await world.sql`update unitmirror.lists set last_success_at = now() - interval '130 minutes'`
  expect(await problemsOf(world)).toContain('Stale')
})

test('one stray 401 does not leave the connection unhealthy until the next scheduled run', async () => {
  const world = await storaWorld({}, { API_LAG_SECONDS: '0' })
  const server = await world.start()
  const answers = ['401']
  world.sandbox.intercept = () => answers.shift()
  await server.deliver(world.sandbox.event('contact.created', 'contacts', world.store.create('contacts').id))
  await server.waitFor(/answered 401/)
  // The retry then finds another holder at work, as it does whenever events keep coming.
  await world.sql`insert into unitmirror.leases values ('pull stora', 'other', 'elsewhere', 1, now() + interval '4 seconds')
    on conflict (name) do update set holder = excluded.holder, host = excluded.host, expires_at = excluded.expires_at`
  await world.settled()
  await expect.poll(() => problemsOf(world)).toBe('')
})

test('a worker that lacks the credentials says so in health, until one that has them has run', async () => {
  const world = await storaWorld()
  await world.sync()
  const worker = await serve('worker', { ...world.env, STORA_ACCESS_TOKEN: '' })
  await expect
    .poll(() => world.sql`update unitmirror.stalls set since = now() - interval '1 minute' returning 1`)
    .not.toHaveLength(0)
  expect(await problemsOf(world)).toMatch(/no credentials.*token/)
  await worker.stop()
  await world.sync()
  expect(await problemsOf(world)).toBe('')
})
