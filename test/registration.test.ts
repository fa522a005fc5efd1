import { randomBytes } from 'node:crypto'
import { expect, test } from 'vitest'
import { cli, launch, NOWHERE, serve } from './support/cli.ts'
import { freshDatabase } from './support/database.ts'
import { gate, post, storaWorld } from './support/stora.ts'

const HOOK = `${NOWHERE}/webhooks/stora`

async function registeringWorld(options = {}, settings = {}) {
  const world = await storaWorld(options, {
    STORA_WEBHOOK_SECRET: '',
    PUBLIC_URL: `${NOWHERE}/`,
    ENCRYPTION_KEY: randomBytes(32).toString('base64'),
    ...settings,
  })
  let sent = 0
  return Object.assign(world, {
    endpoints: world.sandbox.endpoints,
    async register(...args) {
      const result = await world.run('webhooks', 'register', ...args)
      expect(result.code, result.stderr).toBe(0)
      return result
    },
    async accepts({ url }, secret) {
      sent += 1
      return (await post(`${url}/webhooks/stora`, { event: { id: `e${sent}`, type: 'x' } }, { secret })).status === 200
    },
  })
}

test('instances that start together end with one endpoint, whose secret all accept, before and after a rotation', async () => {
  const world = await registeringWorld({ extraEventTypes: ['tenancy.updated'] })
  const servers = await Promise.all(['web', 'web', 'worker'].map((command) => serve(command, world.env)))
  await expect.poll(() => world.value('select state from unitmirror.webhook_endpoints')).toBe('registered')
  expect(world.endpoints).toMatchObject([
    { url: HOOK, event_types: expect.arrayContaining(['tenancy.updated', 'invoice.paid']) },
  ])
  const old = world.endpoints[0].secret

  await world.register('--rotate')
  expect(world.endpoints).toHaveLength(1)
  const { secret } = world.endpoints[0]
  expect(secret).not.toBe(old)
  for (const server of servers.slice(0, 2)) {
    expect([
      await world.accepts(server, secret),
      await world.accepts(server, old),
      await world.accepts(server, 'other'),
    ]).toEqual([true, true, false])
  }
  const stored = await world.value(`select string_agg(sealed, '') from unitmirror.secrets`)
  expect(stored + servers.map((server) => server.stdout).join()).not.toContain(secret)
})

test('an error, a lost answer and a crash after the call lose no secret and leave no twin', async () => {
  const world = await registeringWorld()
  const held = gate()
  const errors = ['500']
  const losses = [() => 'reset', held.hold]
  world.sandbox.intercept = ({ method }) => (method === 'POST' ? errors.shift() : undefined)
  world.sandbox.afterRead = ({ method }) =>
    method === 'POST' && world.endpoints.length > 0 ? losses.shift()?.() : undefined
  const crashing = launch(['webhooks', 'register'], world.env)
  await held.reached()
  await crashing.stop('SIGKILL')
  const [{ id, secret }] = world.endpoints

  const web = await world.start('web')
  await expect.poll(() => world.accepts(web, secret)).toBe(true)
  expect(world.endpoints.map((endpoint) => endpoint.id)).toEqual([id])
})

test('a changed URL, new event names and a disabled or deleted endpoint are mended, with a run for the gap', async () => {
  const world = await registeringWorld()
  await world.register()
  const [{ id }] = world.endpoints
  world.sandbox.options.extraEventTypes = ['site.updated']
  world.env.PUBLIC_URL = `${NOWHERE}/moved`
  await world.register()
  expect(world.endpoints).toMatchObject([
    { id, url: `${NOWHERE}/moved/webhooks/stora`, event_types: expect.arrayContaining(['site.updated']) },
  ])

  world.endpoints[0].status = 'disabled'
  await world.sql`update unitmirror.connections set run_requested = false`
  await world.register()
  expect(world.endpoints).toMatchObject([{ status: 'enabled' }])
  expect(await world.value('select run_requested from unitmirror.connections')).toBe(true)

  world.env.RECONCILE_CRON = '*/3 * * * * *'
  const server = await world.start()
  world.endpoints.length = 0
  await expect.poll(() => world.endpoints.length === 1 && world.accepts(server, world.endpoints[0].secret)).toBe(true)
})

test("other deployments' endpoints are never touched, even by a copy of their database", async () => {
  const world = await registeringWorld()
  world.sandbox.addEndpoint('https://example.com/by-hand', 'theirs')
  await world.register()
  const before = structuredClone(world.endpoints)
  const copy = await freshDatabase()
  await copy.sql`insert into unitmirror.webhook_endpoints ${copy.sql(await world.sql`select * from unitmirror.webhook_endpoints`)}`
  const staging = { ...world.env, DATABASE_URL: copy.url, PUBLIC_URL: `${NOWHERE}/staging` }
  expect((await cli(['webhooks', 'register'], staging)).code).toBe(0)
  const owners = JSON.parse((await cli(['webhooks', 'list', '--json'], staging)).stdout).map(
    (endpoint) => endpoint.owner,
  )
  expect(owners.sort()).toEqual(['another connection or deployment', 'someone else', 'this deployment'])
  expect((await cli(['webhooks', 'remove'], staging)).code).toBe(0)
  expect(world.endpoints).toEqual(before)
})

test('without the OpenAPI document, the known event names are used and those refused are dropped', async () => {
  const world = await registeringWorld({ openapi: false, refusedEventTypes: ['unit.repossessed', 'deal.updated'] })
  await world.register()
  expect(world.endpoints).toHaveLength(1)
  const names = world.endpoints[0].event_types
  expect(names).toEqual(
    expect.arrayContaining(['tenancy.created', 'invoice.paid', 'unit.overlocked', 'protection_level.updated']),
  )
  expect(names).not.toContain('deal.updated')
})

test('a token without the scope gets instructions, and polling goes on', async () => {
  const world = await registeringWorld({ scopes: ['public.contact:read'] })
  world.many('contacts', 2)
  const server = await world.start()
  await server.waitFor(/back office under Settings, Webhooks, add an endpoint for http:\S+\/webhooks\/stora/)
  expect(await world.count('contacts')).toBe(2)
  expect(await world.run('webhooks', 'register')).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('STORA_WEBHOOK_SECRET'),
  })
})

test('without ENCRYPTION_KEY, nothing is registered whose secret could not be kept', async () => {
  const world = await registeringWorld({}, { ENCRYPTION_KEY: '' })
  expect(await world.run('start')).toMatchObject({ code: 2, stderr: expect.stringContaining('ENCRYPTION_KEY') })
  expect(world.endpoints).toEqual([])
})

test.each(['conflict', 'missing'])(
  'an endpoint that cannot be deleted (%s) is disabled, with no retry',
  async (how) => {
    const world = await registeringWorld({ endpointDelete: how, endpointReenable: true })
    await world.register()
    await world.register('--rotate')
    expect(world.endpoints.map(({ status }) => status)).toEqual(['disabled', 'enabled'])
    expect(world.sandbox.calls.filter(({ method }) => method === 'DELETE')).toHaveLength(1)
  },
)

test("a refusal's message has the vendor's details and its request id", async () => {
  const world = await registeringWorld({ allowHttpEndpoints: false })
  const { code, stderr } = await world.run('webhooks', 'register')
  expect(code).toBe(1)
  expect(stderr).toMatch(/answered 422 .*url: must .*https.*request [\da-f-]{36}/i)
})
