import { expect, test } from 'vitest'
import { cli, serve } from './support/cli.ts'
import { expectMirrored, post, storaWorld } from './support/stora.ts'

const REMEDY = /another account.*--new-account/

async function mirroredOperator(options = {}) {
  const world = await storaWorld({ timeFilter: { '*': 'updated_since' }, ...options })
  world.many('sites', 1)
  world.many('contacts', 3)
  const invoices = world.many('invoices', 30)
  await world.sync()
  const other = world.sandbox.otherAccount()
  const snapshot = () =>
    Promise.all([
      world.sql`select resource, id, deleted from unitmirror.history where valid_to is null order by 1, 2`,
      world.sql`select resource, cursor from unitmirror.lists order by 1`,
    ])
  return { world, invoices, other, snapshot, swapped: { ...world.env, STORA_ACCESS_TOKEN: other.token } }
}

test("with another operator's token nothing is read, deleted or registered, and all is well once it is put back", async () => {
  const { world, invoices, snapshot, swapped } = await mirroredOperator()
  const before = await snapshot()
  world.sandbox.calls.length = 0
  const server = await serve('start', swapped)
  for (const { id } of invoices.slice(0, 2)) {
    expect(
      (await post(`${server.url}/webhooks/stora`, world.sandbox.event('invoice.updated', 'invoices', id))).status,
    ).toBe(200)
  }
  await world.applied()
  const registering = { ...swapped, PUBLIC_URL: server.url, STORA_WEBHOOK_SECRET: '', ENCRYPTION_KEY: 'A'.repeat(43) }
  for (const command of [
    'sync',
    'sync --full --allow-mass-delete',
    `sync --record invoices:${invoices[0].id}`,
    'verify',
    'doctor',
    'webhooks register',
    'status',
  ]) {
    const { code, stdout, stderr } = await cli(command.split(' '), registering)
    expect({ code, output: stdout + stderr }, command).toEqual({ code: 1, output: expect.stringMatching(REMEDY) })
  }
  expect(await snapshot()).toEqual(before)
  expect(new Set(world.sandbox.calls.map((call) => call.path))).toEqual(new Set(['/2025-09/sites']))

  await server.stop()
  await world.sync()
  await world.settled()
  await world.expectMirrored()
  expect((await world.run('status')).code).toBe(0)
})

test('without the scope for sites, other lists tell the accounts apart', async () => {
  const { snapshot, swapped } = await mirroredOperator({
    scopes: ['public.contact:read', 'public.invoice:read'],
  })
  const before = await snapshot()
  expect(await cli(['sync'], swapped)).toMatchObject({ code: 1, stderr: expect.stringMatching(REMEDY) })
  expect(await snapshot()).toEqual(before)
})

test('new credentials for the same account cost one call, once', async () => {
  const { world } = await mirroredOperator()
  Object.assign(world.env, {
    STORA_ACCESS_TOKEN: '',
    STORA_CLIENT_ID: world.sandbox.clientId,
    STORA_CLIENT_SECRET: world.sandbox.clientSecret,
  })
  for (const calls of [2, 1]) {
    world.sandbox.calls.length = 0
    await world.sync()
    expect(world.calls('sites')).toHaveLength(calls)
  }
})

test('another account behind the same token is noticed by the next run', async () => {
  const { world, snapshot } = await mirroredOperator()
  const before = await snapshot()
  world.store.remove('sites', world.store.all('sites')[0].id)
  for (const resource of ['sites', 'contacts']) world.store.create(resource)
  expect(await world.run('sync', '--full')).toMatchObject({ code: 1, stderr: expect.stringMatching(REMEDY) })
  expect(await snapshot()).toEqual(before)
})

test('--new-account accepts the other account, after which the first is the stranger', async () => {
  const { world, other, swapped } = await mirroredOperator()
  const accepted = await cli(['sync', '--new-account'], swapped)
  expect(accepted).toMatchObject({ code: 0, stderr: expect.stringContaining('--full --allow-mass-delete') })
  expect(await world.count('invoices')).toBe(30 + other.store.all('invoices').length)
  expect(await cli(['status'], swapped)).toMatchObject({
    code: 1,
    stdout: expect.stringMatching(/earlier account's rows.*--allow-mass-delete/),
  })
  expect(await world.run('sync')).toMatchObject({ code: 1, stderr: expect.stringMatching(REMEDY) })
  expect((await cli(['sync', '--full', '--allow-mass-delete'], swapped)).code).toBe(0)
  await expectMirrored(world.sql, other)
  expect((await cli(['status'], swapped)).code).toBe(0)
})
