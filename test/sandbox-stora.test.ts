import { createHash, createHmac } from 'node:crypto'
import { once } from 'node:events'
import { createServer } from 'node:http'
import { text } from 'node:stream/consumers'
import { describe, expect, onTestFinished, test, vi } from 'vitest'
import { RESOURCE_NAMES, startStoraSandbox } from '../src/sandbox/stora/index.ts'

const DAY = 86_400_000
const OLD = '2024-01-01T00:00:00Z'

async function start(options = {}) {
  const stora = await startStoraSandbox({ rateLimit: null, ...options })
  onTestFinished(() => stora.close())
  const send = (path, { token = stora.token, json, headers, ...init } = {}) =>
    fetch(stora.url + (path.startsWith('/') ? path : `/2025-09/${path}`), {
      headers: { Authorization: `Bearer ${token}`, ...(json && { 'Content-Type': 'application/json' }), ...headers },
      ...(json && { method: 'POST', body: JSON.stringify(json) }),
      redirect: 'manual',
      ...init,
    })
  const api = async (path, init) => {
    const response = await send(path, init)
    return { http: response.status, ...(await response.json()) }
  }
  return { stora, store: stora.store, send, api }
}

async function receiver(statuses = []) {
  const received = []
  const server = createServer(async (request, response) => {
    received.push({ signature: request.headers['x-stora-signature'], body: await text(request) })
    response.writeHead(statuses.shift() ?? 200).end()
  })
  await once(server.listen(0, '127.0.0.1'), 'listening')
  onTestFinished(() => server.close().closeAllConnections())
  return { url: `http://127.0.0.1:${server.address().port}/hook`, received }
}

describe('reading', () => {
  test('lists and shows every resource', async () => {
    const { stora, store, api } = await start()
    stora.seedOperator({ sites: 1, unitsPerSite: 40, months: 12 })
    for (const resource of RESOURCE_NAMES.filter((name) => name !== 'order_line_items')) {
      const path = resource === 'deal_stages' ? 'deals/stages' : resource
      const list = await api(path)
      const [record] = list[path.split('/').at(-1)]
      expect(list.meta.pagination.count).toBe(store.all(resource).length)
      expect(Object.values(await api(`${path}/${record.id}`))).toContainEqual(store.get(resource, record.id))
    }
    const [order] = store.all('orders')
    expect((await api(`orders/${order.id}/line_items`)).line_items).toHaveLength(order.line_items.length)
    expect((await api('units/gone')).error.code).toBe('resource_not_found')
    expect((await api('units', { token: 'wrong' })).http).toBe(401)
  })

  test('pages newest first, and shuffled ties lose rows from a walk', async () => {
    const { stora, store, api } = await start()
    const ids = Array.from({ length: 30 }, () => store.create('tenancies', { created_at: OLD }).id)
    const walk = async () => {
      const pages = await Promise.all([1, 2, 3].map((page) => api(`tenancies?limit=10&page=${page}`)))
      return pages.flatMap((page) => page.tenancies.map(({ id }) => id))
    }
    expect(await walk()).toEqual(ids.toReversed())
    expect((await api('tenancies?limit=10&page=3')).meta.pagination).toMatchObject({ pages: 3, next: null, prev: 2 })
    expect((await api('tenancies?limit=101')).http).toBe(422)
    stora.options.tieOrder = 'shuffled'
    const shuffled = await walk()
    expect(shuffled).toHaveLength(30)
    expect(new Set(shuffled).size).toBeLessThan(30)
  })

  test('ignores, refuses or honours a time filter', async () => {
    const { stora, store, api } = await start()
    const [changed] = [1, 2].map(() => store.create('invoices', { created_at: OLD }))
    store.update('invoices', changed.id, { status: 'paid' })
    const path = 'invoices?updated_since=2024-06-01T00:00:00Z'
    expect((await api(path)).invoices).toHaveLength(2)
    stora.options.unknownParams = 'reject'
    expect((await api(path)).error.code).toBe('invalid_url_param')
    stora.options.timeFilter = { '*': 'updated_since' }
    expect((await api(path)).invoices).toEqual([{ ...changed, status: 'paid' }])
    expect((await api(`invoices?updated_since=${OLD}`)).invoices).toHaveLength(2)
  })

  test('expands within scopes, and cuts lines on lists only', async () => {
    const { stora, api } = await start()
    const tenancy = await stora.moveIn()
    const path = `tenancies/${tenancy.id}?expand=unit_allocations.unit,subscription.line_items.item`
    expect((await api(path)).tenancy).toMatchObject({
      unit_allocations: [{ unit: { status: 'occupied' } }],
      subscription: { line_items: [{ item: { status: 'bookable' } }] },
    })
    stora.options.embedLimit = 0
    expect((await api('subscriptions')).subscriptions[0].line_items).toEqual([])
    expect((await api(`subscriptions/${tenancy.subscription.id}`)).subscription.line_items).toHaveLength(1)
    stora.options.scopes = ['public.tenancy:read']
    expect((await api(path)).http).toBe(403)
    stora.options.expandable = 'confirmed'
    expect((await api(path)).http).toBe(422)
  })

  test('limits the rate, on its own clock', async () => {
    const { stora, send } = await start({ rateLimit: { perSecond: 10, perMinute: 2 }, clockSkewSeconds: 7200 })
    const [, , refused] = [await send('sites'), await send('sites'), await send('sites')]
    const date = Date.parse(refused.headers.get('Date'))
    expect(stora.calls.map(({ status }) => status)).toEqual([200, 200, 429])
    expect(date).toBeGreaterThan(Date.now())
    expect(refused.headers.get('RateLimit-Reset') * 1000).toBeGreaterThan(date)
    expect(refused.headers.get('Retry-After')).toBeNull()
  })

  test.each(['intercept', 'afterRead'])('plays faults from %s', async (hook) => {
    const { stora, send, api } = await start()
    for (const [fault, status] of Object.entries({
      401: 401,
      429: 429,
      500: 500,
      503: 503,
      api_error: 400,
      html: 200,
    })) {
      stora[hook] = () => fault
      expect((await send('sites')).status).toBe(status)
    }
    for (const fault of ['half_body', 'reset', 'hang']) {
      stora[hook] = () => fault
      await expect(api('sites', { signal: AbortSignal.timeout(200) })).rejects.toThrow()
      expect(stora.calls.at(-1).status).toBe(0)
    }
    const site = stora.store.create('sites')
    stora[hook] = () => stora.store.remove('sites', site.id)
    expect((await api('sites')).sites).toEqual(hook === 'afterRead' ? [site] : [])
  })
})

describe('webhooks', () => {
  const wanted = { name: 'Mirror', api_version: '2025-09', url: 'https://127.0.0.1:1/', event_types: ['invoice.paid'] }
  const keyed = (key, json) => ({ json, headers: { 'Idempotency-Key': key } })

  test('replays a lost answer and an error, and shows the secret once', async () => {
    const { stora, send, api } = await start()
    stora.afterRead = () => 'reset'
    await expect(api('webhook_endpoints', keyed('a', wanted))).rejects.toThrow()
    stora.afterRead = undefined
    const { endpoint } = await api('webhook_endpoints', keyed('a', wanted))
    expect(stora.endpoints).toEqual([endpoint])
    expect((await api('webhook_endpoints')).endpoints).toEqual([{ ...endpoint, secret: null }])

    const refused = await api('webhook_endpoints', keyed('b', { ...wanted, event_types: ['invoice.paid', 'no.such'] }))
    expect(refused).toMatchObject({ http: 422, error: { details: [{ pointer: '/event_types/1' }] } })
    expect(await api('webhook_endpoints', keyed('b', wanted))).toEqual(refused)
    expect((await api('openapi.json')).components.schemas.EventType.enum).toContain('invoice.paid')

    const path = `webhook_endpoints/${endpoint.id}`
    const patched = await api(path, { method: 'PATCH', json: { name: 'Renamed', status: 'disabled' } })
    expect(patched.endpoint).toMatchObject({ name: 'Renamed', status: 'enabled' })
    expect((await send(path, { method: 'DELETE' })).status).toBe(204)
    expect(stora.endpoints).toEqual([])
  })

  test('signs and retries the subscribed types', async () => {
    const { stora, api } = await start({ retryDelaysMs: [1] })
    const { url, received } = await receiver([500])
    const { endpoint } = await api('webhook_endpoints', { json: { ...wanted, url } })
    await stora.moveIn()
    const invoice = await stora.pay()
    await vi.waitFor(() => expect(received).toHaveLength(2), 4000)
    const { signature, body } = received[1]
    const [, t, v1] = /^t=(\d+),v1=(.+)$/.exec(signature)
    expect(v1).toBe(createHmac('sha256', endpoint.secret).update(`${t}.${body}`).digest('hex'))
    expect(body).toBe(received[0].body)
    expect(JSON.parse(body).event).toMatchObject({ type: 'invoice.paid', data: { invoice } })
  })

  test('tells of a deletion only when switched on', async () => {
    const { stora, store } = await start()
    const { url, received } = await receiver()
    stora.addEndpoint(url, 'secret')
    const contact = store.create('contacts')
    store.remove('contacts', contact.id)
    expect(await stora.emit('contact.deleted', 'contacts', contact.id)).toEqual([])
    stora.options.deleteEvents = true
    expect(await stora.emit('contact.deleted', 'contacts', contact.id)).toEqual([200])
    expect(JSON.parse(received[0].body).event.data).toEqual({ contact })
  })
})

test('grants, rotates and expires OAuth tokens', async () => {
  const { stora, send, api } = await start({ scopes: ['public.site:read', 'public.unit:read'] })
  const client = { client_id: stora.clientId, client_secret: stora.clientSecret }
  const ask = (scope) => api('/oauth2/token', { json: { ...client, grant_type: 'client_credentials', scope } })
  const form = (fields) => api('/oauth2/token', { method: 'POST', body: new URLSearchParams({ ...client, ...fields }) })
  const scope = 'public.site:read'

  expect((await ask('public.invoice:read')).error).toBe('invalid_scope')
  const token = (await ask(scope)).access_token
  expect((await api('/oauth2/token/info', { token })).scope).toEqual([scope])
  expect([(await api('sites', { token })).http, (await api('units', { token })).http]).toEqual([200, 403])
  stora.expireAccessTokens()
  expect((await api('sites', { token })).http).toBe(401)

  const redirect_uri = 'http://127.0.0.1/back'
  const pkce = {
    code_challenge: createHash('sha256').update('proof').digest('base64url'),
    code_challenge_method: 'S256',
  }
  const query = new URLSearchParams({ client_id: stora.clientId, redirect_uri, response_type: 'code', scope, ...pkce })
  const exchange = async (code_verifier) => {
    const code = new URL((await send(`/oauth2/authorize?${query}`)).headers.get('Location')).searchParams.get('code')
    return form({ grant_type: 'authorization_code', code, redirect_uri, code_verifier })
  }
  expect((await exchange('wrong')).error).toBe('invalid_grant')
  const refresh = { grant_type: 'refresh_token', refresh_token: (await exchange('proof')).refresh_token }
  expect((await form(refresh)).http).toBe(200)
  expect((await form(refresh)).error).toBe('invalid_grant')
})

test('seeds an operator that adds up and has each anomaly', async () => {
  const { stora, store } = await start()
  stora.seedOperator()
  const [units, invoices, tenancies] = ['units', 'invoices', 'tenancies'].map((name) => store.all(name))
  const age = (time) => (Date.now() - Date.parse(time)) / DAY
  const open = invoices.filter(({ status }) => status === 'open')
  const lets = units
    .filter((unit) => unit.unit_allocation)
    .map(({ status, unit_allocation }) => {
      const tenancy = store.get('tenancies', store.get('unit_allocations', unit_allocation.id).tenancy.id)
      const debts = open.filter(({ contact }) => contact.id === tenancy.contact.id)
      return { status, tenancy, debts, subscription: store.get('subscriptions', tenancy.subscription.id) }
    })

  expect(lets.length / units.length).toBeCloseTo(0.85, 1)
  const addsUp = (invoice) =>
    invoice.total.amount === invoice.line_items.reduce((sum, line) => sum + line.total.amount, 0) &&
    invoice.amount_due.amount === invoice.total.amount - invoice.pre_payment_credit_notes_amount.amount
  expect(invoices.filter((invoice) => !addsUp(invoice) || age(invoice.paid_at ?? invoice.created_at) < 0)).toEqual([])
  expect(new Set(open.map(({ finalized_at }) => Math.min(3, Math.floor(age(finalized_at) / 30)))).size).toBe(4)
  const anomalies = {
    unpaidOrder: store.all('orders').some(({ status }) => status === 'finalized'),
    noUnit: tenancies.some((tenancy) => !tenancy.ends_at && tenancy.unit_allocations.length === 0),
    notBilled: lets.some(({ tenancy, subscription }) => !tenancy.ends_at && age(subscription.ends_at) > 1),
    lockedPaidUp: lets.some(({ status, debts }) => status === 'overlocked' && debts.length === 0),
    owingUnlocked: lets.some(({ status, debts }) => status === 'occupied' && age(debts[0]?.finalized_at) > 90),
    stillAllocated: lets.some(({ tenancy }) => age(tenancy.ends_at) > 1),
  }
  expect(Object.keys(anomalies).filter((name) => !anomalies[name])).toEqual([])
})
