import { createHmac } from 'node:crypto'
import OAuth from 'oauth-1.0a'
import { describe, expect, onTestFinished, test, vi } from 'vitest'
import { fileUrl, GATEWAY_KINDS, startStoraSandbox } from '../src/sandbox/stora/index.ts'
import { GATEWAY_KINDS as STOREDGE_KINDS, startStoredgeSandbox } from './support/storedge-sandbox/index.ts'

const DAY = 86_400_000

/** Only Date is faked, so requests still flow while a lag passes at the test's word. */
function stopClock() {
  vi.useFakeTimers({ toFake: ['Date'] })
  onTestFinished(() => vi.useRealTimers())
  return (ms) => vi.setSystemTime(Date.now() + ms)
}

async function stora(options = {}) {
  const sandbox = await startStoraSandbox({ rateLimit: null, timeFilter: { '*': 'updated_since' }, ...options })
  onTestFinished(() => sandbox.close())
  const send = (path, token = sandbox.token) =>
    fetch(`${sandbox.url}/2025-09/${path}`, { headers: { Authorization: `Bearer ${token}` }, redirect: 'manual' })
  return {
    sandbox,
    store: sandbox.store,
    send,
    api: async (path, token) => (await send(path, token)).json(),
    create: (resource, fields, at) => sandbox.store.create(resource, fields, at),
  }
}

async function storedge(options = {}) {
  const sandbox = await startStoredgeSandbox(options)
  onTestFinished(() => sandbox.close())
  const [facility] = sandbox.facilityIds
  function send(path, { accessId, secretKey } = sandbox) {
    const url = `${sandbox.url}/v1/${facility}/${path}`
    const oauth = new OAuth({
      consumer: { key: accessId, secret: secretKey },
      signature_method: 'HMAC-SHA1',
      hash_function: (text, key) => createHmac('sha1', key).update(text).digest('base64'),
    })
    const signed = oauth.toHeader(oauth.authorize({ url, method: 'GET' }))
    const headers = { ...signed, Accept: 'application/json', 'Content-Type': 'application/json' }
    return fetch(url, { headers, redirect: 'manual' })
  }
  return {
    sandbox,
    store: sandbox.store,
    send,
    api: async (path, key) => (await send(path, key)).json(),
    create: (resource, fields, at) => sandbox.store.create(facility, resource, fields, at),
  }
}

describe.each([
  { vendor: 'Stora', start: stora, kinds: GATEWAY_KINDS },
  { vendor: 'storEDGE', start: storedge, kinds: STOREDGE_KINDS },
])('$vendor', ({ start, kinds }) => {
  const statuses = async (api, query = '') => (await api(`units${query}`)).units.map((unit) => unit.status).sort()
  const lately = () => `?updated_since=${new Date(Date.now() - 60_000).toISOString()}`

  test('reads trail creations, edits and removals, while the store and the Date header do not', async () => {
    const pass = stopClock()
    const { sandbox, store, api, send, create } = await start()
    const [edited, removed] = ['old', 'removed'].map((status) => create('units', { status }, Date.now() - DAY))
    sandbox.options.readLagMs = 5000
    store.update('units', edited.id, { status: 'first' })
    store.remove('units', removed.id)
    create('units', { status: 'new' })
    pass(3000)
    store.update('units', edited.id, { status: 'second' })
    expect(store.get('units', edited.id).status).toBe('second')
    expect(await statuses(api)).toEqual(['old', 'removed'])
    expect(await statuses(api, lately())).toEqual([])
    const stale = await send(`units/${removed.id}`)
    expect([stale.status, stale.headers.get('date')]).toEqual([200, new Date().toUTCString()])
    pass(2000)
    expect(await statuses(api)).toEqual(['first', 'new'])
    sandbox.options.readLagMs = 0
    expect(await statuses(api)).toEqual(['new', 'second'])
  })

  test('a new record is hidden for a while, edited or not, and edits of others show at once', async () => {
    const pass = stopClock()
    const { sandbox, store, api, send, create } = await start()
    const old = create('units')
    sandbox.options.newRecordDelayMs = 2000
    const { id } = create('units')
    pass(1000)
    store.update('units', id, { status: 'new' })
    store.update('units', old.id, { status: 'edited' })
    expect((await send(`units/${id}`)).status).toBe(404)
    expect(await statuses(api)).toEqual(['edited'])
    pass(1000)
    expect(await statuses(api)).toEqual(['edited', 'new'])
  })

  test('a change time goes ahead for one version, and back with a restore', async () => {
    const { store, api, create } = await start()
    const unit = create('units', {}, Date.now() - DAY)
    const restore = store.backUp('units', unit.id)
    const nextMonth = `?updated_since=${new Date(Date.now() + 30 * DAY).toISOString()}`
    store.updateAhead('units', unit.id, { status: 'ahead' })
    expect(await statuses(api, nextMonth)).toEqual(['ahead'])
    store.update('units', unit.id, { status: 'usual' })
    expect([await statuses(api, nextMonth), await statuses(api, lately())]).toEqual([[], ['usual']])
    expect(restore()).toEqual(unit)
    expect(await statuses(api, lately())).toEqual([])
  })

  test("a file's URL is signed afresh on each read", async () => {
    const { store, api, create } = await start({ signedUrls: true })
    const photo = fileUrl('door.jpg')
    const { id } = create('units', { photo })
    const urls = [(await api('units')).units[0].photo, (await api(`units/${id}`)).unit.photo]
    expect(urls.map((url) => url.split('?')[0])).toEqual([photo, photo])
    expect(new Set([...urls, store.get('units', id).photo]).size).toBe(3)
  })

  test('a gateway answers in each of its ways, and only for its time', async () => {
    const pass = stopClock()
    const { sandbox, send } = await start()
    const wrongDates = []
    for (const kind of kinds) {
      sandbox.gateway(kind, 1000)
      const response = await send('units')
      const body = await response.text()
      expect(body).not.toContain('"units"')
      if (/_\d{3}$/.test(kind)) expect(response.status, kind).toBe(Number(kind.slice(-3)))
      else expect(body).toMatch(new RegExp(`code":"?${kind.replace('code_', '')}\\b`))
      if (response.headers.get('date') !== new Date().toUTCString()) wrongDates.push(kind)
    }
    expect(wrongDates).toContain('html_200')
    expect(wrongDates).not.toContain('null_200')
    pass(1000)
    expect(await (await send('units')).json()).toMatchObject({ units: [] })
  })
})

describe('Stora alone', () => {
  test('expansions trail, and events do not', async () => {
    const { sandbox, store, api } = await stora({ webhookRelations: 'expanded' })
    const contact = store.create('contacts')
    const { id } = store.create('invoices')
    sandbox.options.readLagMs = 60_000
    const renamed = store.update('contacts', contact.id, { full_name: 'Renamed' })
    expect((await api(`invoices/${id}?expand=contact`)).invoice.contact).toEqual(contact)
    expect(sandbox.event('invoice.paid', 'invoices', id).event.data.invoice.contact).toEqual(renamed)
  })

  test('embedded copies are abridged, and the records themselves are not', async () => {
    const { sandbox, store, api } = await stora({ embeddedCopies: 'abridged', webhookRelations: 'expanded' })
    const [site, contact, { id }] = ['sites', 'contacts', 'invoices'].map((resource) => store.create(resource))
    const read = (await api(`invoices/${id}?expand=contact,site`)).invoice
    const lacking = Object.keys(contact).filter((key) => !(key in read.contact))
    expect(lacking.sort()).toEqual(['marketing_source', 'source', 'status', 'type', 'use_case'])
    expect(Object.keys(read.site.address)).toEqual(['line_1', 'line_2', 'city'])
    expect(sandbox.event('invoice.paid', 'invoices', id).event.data.invoice).toEqual(read)
    expect((await api(`sites/${site.id}`)).site).toEqual(site)
    expect(site.address).toHaveProperty('postal_code')
  })

  test.each(['event', 'read'])('times carry a fraction in each %s only', async (precise) => {
    const { sandbox, store, api } = await stora({ [`${precise}TimePrecision`]: 'milliseconds' })
    const { id, updated_at } = store.create('contacts')
    const times = {
      event: sandbox.event('contact.updated', 'contacts', id).event.data.contact.updated_at,
      read: (await api(`contacts/${id}`)).contact.updated_at,
    }
    const fraction = expect.stringMatching(new RegExp(`^${updated_at.slice(0, -1)}\\.(?!000)\\d{3}Z$`))
    expect(times).toEqual({ event: updated_at, read: updated_at, [precise]: fraction })
  })

  test.each(['site', 'unit_type'])("a %s's images are signed afresh in each event", async (singular) => {
    const { sandbox, store } = await stora({ signedUrls: true })
    const { id } = store.create(`${singular}s`)
    const image = () => sandbox.event('changed', `${singular}s`, id).event.data[singular].images.default.small
    expect(image()).not.toBe(image())
  })

  test('another account has records of its own, and none of ours', async () => {
    const { sandbox, store, api } = await stora()
    const ours = store.create('sites')
    const other = sandbox.otherAccount()
    expect((await api('sites', other.token)).sites).toEqual(other.store.all('sites'))
    expect((await api('invoices', other.token)).invoices).not.toEqual([])
    expect((await api(`sites/${ours.id}`, other.token)).error.code).toBe('resource_not_found')
    expect((await api('sites')).sites).toEqual([ours])
    expect(sandbox.calls).toHaveLength(4)
  })
})

describe('storEDGE alone', () => {
  test('an embedded unit is abridged', async () => {
    const { api, create } = await storedge({ embeddedUnit: 'partial' })
    create('ledgers')
    const [{ unit }] = (await api('ledgers')).ledgers
    expect(unit).not.toHaveProperty('door_type')
    expect((await api(`units/${unit.id}`)).unit).toMatchObject({ ...unit, door_type: 'roll_up' })
  })

  test('an invoice stamped ahead does not take its ledger along', async () => {
    const { store, api, create } = await storedge({ invoiceTouchesLedger: true })
    const { id } = create('invoices', { ledger_id: create('ledgers').id })
    expect(Date.parse(store.updateAhead('invoices', id, {}).updated_at)).toBeGreaterThan(Date.now() + 364 * DAY)
    expect((await api(`ledgers?updated_since=${new Date(Date.now() + DAY).toISOString()}`)).ledgers).toEqual([])
  })

  test("another company's key is refused our facilities", async () => {
    const { sandbox, api } = await storedge()
    expect((await api('units', sandbox.otherAccount())).meta).toMatchObject({ status_code: 403, error_code: 13 })
  })
})
