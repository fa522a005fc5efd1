import { expect, test } from 'vitest'
import { scopesWithout } from './support/health.ts'
import { authorize, oauthWorld, tokenCalls } from './support/oauth.ts'

const read = (...names) => names.map((name) => `public.${name}:read`)
const WEBHOOKS = ['public.webhook_endpoint:read', 'public.webhook_endpoint:write']

/** Makes the token endpoint answer 429 until a few seconds after it is next asked. */
function throttleTokens({ sandbox }) {
  let resetAt = 0
  sandbox.intercept = ({ path }) => {
    if (path !== '/oauth2/token') return
    resetAt ||= Date.now() + 3000
    sandbox.options.throttleMs = resetAt - Date.now()
    if (Date.now() < resetAt) return '429'
  }
}

test.each(['client credentials', 'a refresh', 'a code'])('a 429 for %s is waited out, and counted', async (grant) => {
  const world = await oauthWorld()
  if (grant === 'a refresh') await authorize(world.env)
  world.sandbox.expireAccessTokens()
  world.sandbox.calls.length = 0
  throttleTokens(world)
  if (grant === 'a code') await authorize(world.env)
  await world.sync()
  expect(tokenCalls(world).map((call) => call.status)).toEqual([429, 200])
  expect(await world.value('select throttled::int from unitmirror.budgets')).toBe(1)
})

test('a token endpoint that is down is tried as often as any other, and no more', async () => {
  const world = await oauthWorld()
  world.sandbox.intercept = () => '503'
  expect((await world.run('doctor')).stdout).toMatch(/FAIL +stora: POST \S+token answered 503/)
  expect(world.sandbox.calls).toHaveLength(2)
})

test("a token endpoint's 401 is about the client, whatever its body", async () => {
  const world = await oauthWorld()
  world.sandbox.gateway('html_401', 60_000)
  expect((await world.run('sync')).stderr).toContain('STORA_CLIENT_SECRET')
  expect(world.sandbox.calls).toHaveLength(1)
})

test('client credentials narrow to the scopes granted, and an expired token is replaced', async () => {
  const world = await oauthWorld({ scopes: scopesWithout('deal') })
  world.many('invoices', 3)
  let expired = false
  world.sandbox.intercept = ({ path }) => {
    if (path.endsWith('/invoices') && !expired) world.sandbox.expireAccessTokens()
    expired ||= path.endsWith('/invoices')
  }
  const { stderr } = await world.sync()
  expect(stderr.match(/public\.\S+/g)).toEqual(['public.deal:read'])
  expect(world.calls('invoices')[0].status).toBe(401)
  expect(await world.count('invoices')).toBe(3)
})

test.each([
  ['one scope', read('contact'), 26],
  ['every other scope', scopesWithout().filter((_, index) => index % 2 === 0), 26],
  ['all but one scope', [...scopesWithout('price_adjustment'), ...WEBHOOKS], 12],
])('narrowing to %s takes few token calls', async (_, scopes, most) => {
  const world = await oauthWorld({ scopes })
  await world.run('sync')
  expect(tokenCalls(world).length).toBeLessThanOrEqual(most)
  expect((await world.value('select granted_scopes from unitmirror.connections')).sort()).toEqual(
    scopes.filter((scope) => !scope.includes('line_item')).sort(),
  )
})

test('a scope that is added to the client is used by the next doctor and sync, though another is still missing', async () => {
  const world = await oauthWorld({ scopes: [...scopesWithout('deal', 'note', 'task'), ...WEBHOOKS] })
  for (const resource of ['deals', 'notes']) world.many(resource, 1)
  await world.sync()

  world.sandbox.options.scopes.push(...read('deal'))
  expect((await world.run('doctor')).stdout).toContain('ok    stora deals: Readable')
  world.sandbox.options.scopes.push(...read('note'))
  world.sandbox.calls.length = 0
  const { stderr } = await world.sync()
  expect(stderr.match(/public\.\S+/g)).toEqual(read('task'))
  expect([await world.count('deals'), await world.count('notes')]).toEqual([1, 1])
  expect(tokenCalls(world).length).toBeLessThanOrEqual(3)
})

test('a running worker takes up a scope that `sync` has found', async () => {
  const world = await oauthWorld({ scopes: scopesWithout('note') })
  const server = await world.start()
  world.sandbox.options.scopes.push(...read('note'))
  await world.sync()
  const { id } = world.store.create('notes')
  await server.deliver({ event: { id: 'thin', type: 'note.created', data: { note: { id } } } })
  await expect.poll(() => world.count('notes')).toBe(1)
})

test('a worker searches once for the scopes of a client that has lost them all', async () => {
  const world = await oauthWorld()
  const server = await world.start()
  const { id } = world.store.create('notes')
  world.sandbox.options.scopes = []
  world.sandbox.expireAccessTokens()
  world.sandbox.calls.length = 0
  await server.deliver({ event: { id: 'thin', type: 'note.created', data: { note: { id } } } })
  // Each failed attempt is logged.
  await server.waitFor(/(none of the scopes[\s\S]*){3}/)
  expect(tokenCalls(world).length).toBeLessThan(35)
})

test('a scope that is taken away costs only its own list', async () => {
  const world = await oauthWorld({ scopes: scopesWithout('deal') })
  await world.sync()
  world.sandbox.options.scopes = scopesWithout('deal', 'note')
  world.many('invoices', 2)
  await world.run('sync')
  expect(await world.count('invoices')).toBe(2)
})

test('an application without the scope for price adjustments can be authorized, and is told how to add it', async () => {
  const world = await oauthWorld({ scopes: [...scopesWithout('price_adjustment'), ...WEBHOOKS] })
  await authorize(world.env)
  expect((await world.sync()).stderr).toMatch(/public\.price_adjustment:read.*connections authorize stora/)
  world.sandbox.options.scopes = 'all'
  world.many('price_adjustments', 1)
  await authorize(world.env)
  await world.sync()
  expect(await world.count('price_adjustments')).toBe(1)
})
