import { expect, test } from 'vitest'
import { createRoutes } from '../src/http/routes.ts'
import { serve } from './support/cli.ts'
import { freshDatabase } from './support/database.ts'
import { databaseProxy } from './support/proxy.ts'
import { storaWorld } from './support/stora.ts'

const TOKEN = 'admin-token-for-tests'
const GUARDED = ['/', '/metrics', '/api/status', '/api/absent']

const get = (server, path, authorization = `Bearer ${TOKEN}`) =>
  fetch(server.url + path, { headers: { authorization } })

async function scrape(server) {
  const answer = await get(server, '/metrics')
  expect(answer.headers.get('content-type')).toContain('text/plain; version=0.0.4')
  const samples = [...(await answer.text()).matchAll(/^unitmirror_(.+) (\S+)$/gm)]
  return Object.fromEntries(samples.map(([, name, value]) => [name.replace(/connection="stora",?/, ''), Number(value)]))
}

test('without ADMIN_TOKEN the admin routes are closed, and the open ones answer', async () => {
  const web = await serve('web', { DATABASE_URL: (await freshDatabase()).url })
  for (const path of GUARDED) {
    for (const authorization of ['', 'Bearer ', 'Bearer undefined']) {
      const answer = await get(web, path, authorization)
      expect([answer.status, (await answer.json()).error]).toEqual([403, expect.stringContaining('Set ADMIN_TOKEN')])
    }
  }
  expect((await get(web, '/oauth/callback?state=unknown&code=1', '')).status).toBe(400)
  for (const path of ['/healthz', '/readyz', '/openapi.json']) expect((await get(web, path, '')).status).toBe(200)
})

test("a receiver shows the token's holder the status and the figures of a worker in another process", async () => {
  const world = await storaWorld({}, { ADMIN_TOKEN: TOKEN })
  const proxy = await databaseProxy(world.url)
  world.env.DATABASE_URL = proxy.url
  const web = await world.start('web')
  for (const path of GUARDED) {
    for (const wrong of ['', TOKEN, `Bearer ${TOKEN}x`, `Bearer ${TOKEN.slice(0, -1)}`, `Basic ${TOKEN}`]) {
      expect((await get(web, path, wrong)).status, `${path} ${wrong}`).toBe(401)
    }
  }
  expect((await get(web, '/', `bearer ${TOKEN}`)).status).toBe(200)

  for (const { id } of world.many('invoices', 3))
    await web.deliver(world.sandbox.event('invoice.created', 'invoices', id))
  await web.deliver({ event: { id: 'other', type: 'weather.changed' } })
  const before = await scrape(web)
  expect(before).toMatchObject({ 'events_waiting{}': 4, 'recent_events{outcome="received"}': 4, 'healthy{}': 0 })
  expect(Object.keys(before).join()).not.toMatch(/lag|last_success/)

  const worker = await world.start('worker')
  await world.settled()
  await worker.stop()
  const lag = await world.value(
    `select date_part('epoch', max(applied_at - received_at)) from unitmirror.events where status = 'applied'`,
  )
  await world.sql`update unitmirror.budgets set throttled = 2`
  const after = await scrape(web)
  expect(after).toMatchObject({
    'healthy{}': 1,
    'events_waiting{}': 0,
    'recent_events{outcome="applied"}': 3,
    'recent_events{outcome="ignored"}': 1,
    'event_lag_seconds{quantile="1"}': lag,
    'api_calls_total{}': world.sandbox.calls.length,
    'api_throttled_total{}': 2,
    'api_budget_calls{window_seconds="1"}': 5000,
    'pending_records{resource="invoices",scope=""}': 0,
    'resource_state{resource="invoices",scope="",state="fresh"}': 1,
  })
  const status = await (await get(web, '/api/status')).json()
  expect(status).toMatchObject({ healthy: true, connections: [{ id: 'stora', events: { waiting: 0 } }] })
  const invoices = status.connections[0].resources.find((health) => health.resource === 'invoices')
  expect(after['last_success_timestamp_seconds{resource="invoices",scope=""}']).toBe(
    Date.parse(invoices.last_success_at) / 1000,
  )
  const { schemas } = (await (await get(web, '/openapi.json')).json()).components
  expect(Object.keys(invoices).sort()).toEqual(Object.keys(schemas.ResourceHealth.properties).sort())

  expect(Object.keys(status.connections[0]).sort()).toEqual(Object.keys(schemas.ConnectionStatus.properties).sort())

  proxy.cut()
  const answers = await Promise.all(['/metrics', '/api/status', '/readyz'].map((path) => get(web, path)))
  expect(answers.map((answer) => answer.status)).toEqual([503, 503, 503])
})

test('the OpenAPI document covers every route, and marks exactly the guarded ones', async () => {
  const app = createRoutes({ database: { pool: () => undefined }, adminToken: TOKEN })
  const { openapi, paths } = await (await app.request('/openapi.json')).json()
  expect(openapi).toBe('3.1.0')
  const mounted = app.routes.filter(({ method }) => method !== 'ALL')
  const documented = Object.entries(paths).flatMap(([path, item]) => Object.keys(item).map((verb) => `${verb} ${path}`))
  expect(new Set(documented)).toEqual(
    new Set(mounted.map(({ method, path }) => `${method.toLowerCase()} ${path.replace(/:(\w+)/g, '{$1}')}`)),
  )
  for (const [path, { get: operation }] of Object.entries(paths)) {
    const guarded = path === '/' || path === '/metrics' || path.startsWith('/api/')
    if (operation) expect('security' in operation, path).toBe(guarded)
  }
})
