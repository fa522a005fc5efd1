import { randomBytes } from 'node:crypto'
import { expect, test } from 'vitest'
import { cli } from './support/cli.ts'
import { problemsOf, scopesWithout } from './support/health.ts'
import { storaWorld } from './support/stora.ts'
import { storedgeWorld } from './support/storedge.ts'

test('a core list that cannot be read is unhealthy until it is skipped; another list is not', async () => {
  const world = await storaWorld({ scopes: scopesWithout('invoice', 'deal') })
  expect(await world.run('doctor')).toMatchObject({ code: 1, stdout: expect.stringMatching(/FAIL +stora invoices/) })
  await world.sync()
  const problems = await problemsOf(world)
  expect(problems).toMatch(/public\.invoice:read.*STORA_SKIP/)
  expect(problems).not.toContain('deal')

  world.env.STORA_SKIP = 'Invoice'
  await world.sync()
  expect(await problemsOf(world)).toBe('')
  expect((await world.run('doctor')).code).toBe(0)
})

test('a skipped list costs no call, expansion or scope, and is filled again when it comes back', async () => {
  const world = await storaWorld({}, { API_LAG_SECONDS: '0' })
  const [gone, changed] = world.many('contacts', 3)
  const [invoice] = world.many('invoices', 1)
  world.many('orders', 1)
  await world.sync()

  const { clientId, clientSecret } = world.sandbox
  const client = { STORA_ACCESS_TOKEN: '', STORA_CLIENT_ID: clientId, STORA_CLIENT_SECRET: clientSecret }
  Object.assign(world.env, client, { STORA_SKIP: 'contacts, order line items' })
  // Asking for the contacts' scope would now be refused, and cost further token calls.
  world.sandbox.options.scopes = [
    ...scopesWithout('contact'),
    'public.webhook_endpoint:read',
    'public.webhook_endpoint:write',
  ]
  world.sandbox.calls.length = 0
  const server = await world.start()
  world.store.remove('contacts', gone.id)
  world.store.update('contacts', changed.id, { full_name: 'Renamed' })
  world.store.update('invoices', invoice.id, { status: 'paid' })
  world.many('orders', 1)
  await server.deliver(world.sandbox.event('contact.updated', 'contacts', changed.id))
  await server.deliver(world.sandbox.event('invoice.updated', 'invoices', invoice.id))
  await world.settled()
  await server.stop()
  expect(world.sandbox.calls.filter(({ path }) => path.includes('oauth2'))).toHaveLength(1)
  await world.sync('--full')
  expect(world.calls(`invoices/${invoice.id}`)[0].query.expand).toBe('subscription')
  expect(JSON.stringify(world.sandbox.calls.map(({ path, query }) => [path, query]))).not.toMatch(/contact|line_items/)
  expect(await problemsOf(world)).toBe('')
  expect(await world.sql`select state, last_success_at from reports.sync_health where resource = 'contacts'`).toEqual([
    { state: 'skipped', last_success_at: null },
  ])

  world.sandbox.options.scopes = 'all'
  world.env.STORA_SKIP = ''
  await world.sync()
  await world.expectMirrored()
  expect(await world.value(`select bool_and(state = 'fresh') from reports.sync_health`)).toBe(true)
})

test('a stored connection takes --skip, and gives it up again', async () => {
  const world = await storaWorld({ scopes: scopesWithout('invoice') })
  const env = { DATABASE_URL: world.url, ENCRYPTION_KEY: randomBytes(32).toString('base64') }
  const add = (...flags) =>
    cli(['connections', 'add', 'north', '--api-url', world.sandbox.url, '--rate-limit', '5000/s', ...flags], env, {
      input: world.sandbox.token,
    })
  expect(await add('--skip', 'bills')).toMatchObject({ code: 2, stderr: expect.stringMatching(/--skip.*credit_notes/) })
  await add('--skip', 'invoices')
  await cli(['sync'], env)
  expect([await problemsOf(world), world.calls('invoices')]).toEqual(['', []])
  await add('--replace', '--skip', '')
  await cli(['sync'], env)
  expect(await problemsOf(world)).toContain('connections add north --replace --skip')
})

test('storEDGE skips a list with those under it, and a facility taken out of the settings is no fault', async () => {
  const world = await storedgeWorld({ facilities: 2 })
  await world.sync()
  world.sandbox.calls.length = 0
  Object.assign(world.env, { STOREDGE_SKIP: 'ledgers', STOREDGE_FACILITY_IDS: world.sandbox.facilityIds[0] })
  await world.sync()
  expect(world.sandbox.calls.filter(({ path }) => path.includes('ledgers'))).toEqual([])
  expect(await problemsOf(world)).toBe('')
})
