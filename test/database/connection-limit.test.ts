import { expect, test } from 'vitest'
import { databaseProxy } from '../support/proxy.ts'
import { storaWorld } from '../support/stora.ts'

const PAGES = ['/', '/sync', '/events', '/metrics', '/api/status', '/reports/rent_roll', '/api/reports/mrr', '/readyz']

async function watchedWorld(settings = {}) {
  const world = await storaWorld({}, { ADMIN_TOKEN: 'admin', API_LAG_SECONDS: '0', ...settings })
  world.sandbox.seedOperator({ sites: 1, unitsPerSite: 10, months: 2 })
  const proxy = await databaseProxy(world.url)
  world.env.DATABASE_URL = proxy.url
  return { world, proxy }
}

const get = async (server, path) => {
  const response = await fetch(server.url + path, { headers: { authorization: 'Bearer admin' } })
  const body = await response.text()
  return response.ok ? 200 : `${path}: ${body.slice(-300)}`
}

async function expectLoadServed(world, server) {
  for (let round = 0; round < 3; round += 1) {
    const events = world.many('invoices', 30).map(({ id }) => world.sandbox.event('invoice.created', 'invoices', id))
    const visits = [...PAGES, ...PAGES, ...PAGES].map((path) => get(server, path))
    expect(new Set(await Promise.all([...events.map(server.deliver), ...visits]))).toEqual(new Set([200]))
  }
  await world.settled()
  await world.expectMirrored()
}

test('with default settings, web, worker and a sweep fit in 20 connections under load', async () => {
  const { world, proxy } = await watchedWorld()
  const [web] = await Promise.all([world.start('web'), world.start('worker')])
  await Promise.all([expectLoadServed(world, web), world.sync('--full')])
  expect(proxy.peak()).toBeLessThan(20)
})

test.for([5, 2])('`start` works with DATABASE_MAX_CONNECTIONS=%i', async (limit) => {
  const { world, proxy } = await watchedWorld({ DATABASE_MAX_CONNECTIONS: `${limit}` })
  await expectLoadServed(world, await world.start())
  expect(proxy.peak()).toBeLessThanOrEqual(limit)
})

test('a console whose queries all hang starves neither the receiver nor the workers', async () => {
  const { world } = await watchedWorld({ DATABASE_MAX_CONNECTIONS: '5' })
  const server = await world.start()
  const release = await world.leaveOpen(
    'alter view reports.mrr rename to held; alter view reports.sync_health rename to kept',
  )
  let answered = 0
  const visits = [...PAGES.slice(3, 5), '/api/reports/mrr']
    .flatMap((path) => Array(5).fill(path))
    .map((path) => get(server, path).finally(() => (answered += 1)))
  const { id } = world.store.create('contacts')
  expect(await server.deliver(world.sandbox.event('contact.created', 'contacts', id))).toBe(200)
  await world.applied()
  expect(answered).toBeLessThan(visits.length)
  await release()
  await Promise.all(visits)
})
