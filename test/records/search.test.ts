import { expect, test } from 'vitest'
import { cli } from '../support/cli.ts'
import { openConsole } from '../support/console.ts'
import { freshDatabase } from '../support/database.ts'
import { storaWorld } from '../support/stora.ts'
import { storedgeWorld } from '../support/storedge.ts'

const HOSTILE = '<img src=x onerror=alert(1)> 100%_\\'

const PEOPLE = {
  accents: { full_name: 'Zoë Ångström-Müller', email: 'Z.Sample@Example.com', phone_number: '+44 7700 900111' },
  strokes: { full_name: 'ŁUKASZ Weiß Søndergård', phone_number: '07700 900222' },
  apostrophe: { full_name: 'Siobhán O’Sample' },
  plain: { full_name: 'Rene  Sample', phone_number: '20 12 34 56' },
  cyrillic: { full_name: 'Ёлка ПРИМЕР' },
  greek: { full_name: 'ΔΕΙΓΜΑΣ' },
  hostile: { full_name: HOSTILE },
}

const QUERIES = [
  ['zoe angstrom', 'accents'],
  ['MÜLLER, ZOË', 'accents'],
  ['zoe\u0308', 'accents'],
  ['angstrom muller', 'accents'],
  ['z.sample@example.COM', 'accents'],
  ['07700 900111', 'accents'],
  ['+44 (0)7700 900-222', 'strokes'],
  ['+45 20 12 34 56', 'plain'],
  ['rene-sample', 'plain'],
  ['900222', 'strokes'],
  ['lukasz weiss sondergard', 'strokes'],
  ["o'sample", 'apostrophe'],
  ['  René sample ', 'plain'],
  ['елка пример', 'cyrillic'],
  ['δείγμας', 'greek'],
  ['%', 'hostile'],
  ['_\\', 'hostile'],
  ['zoe lukasz', undefined],
  ["'; --", undefined],
  ['-', undefined],
  ['', undefined],
]

const finder = (site) => async (query, kind) =>
  (await site.json(`/api/search?q=${encodeURIComponent(query)}`))[kind].map(({ id }) => id)

const addPeople = (store) => {
  for (const [id, fields] of Object.entries(PEOPLE)) {
    store.create('contacts', { id, email: null, phone_number: null, ...fields })
  }
}

test('finds customers, units and invoices however they are typed, and follows the mirror', async () => {
  const world = await storaWorld({}, { API_LAG_SECONDS: '0' })
  const { store } = world
  addPeople(store)
  for (const reference_id of ['B-1010', 'B-101']) store.create('units', { id: reference_id, reference_id })
  store.create('invoices', { id: 'bill', number: 'INV-00731', contact: { id: 'plain' } })
  world.many('contacts', 55, (index) => ({ full_name: `Crowd ${index}`, email: null, phone_number: null }))
  await world.sync()
  const site = await openConsole(world.env)
  const find = finder(site)

  for (const [query, id] of QUERIES) expect.soft(await find(query, 'customers'), query).toEqual(id ? [id] : [])
  expect(await find('b101', 'units')).toEqual(['B-101', 'B-1010'])
  expect(await find('Unit B 101', 'units')).toEqual(['B-101'])
  for (const query of ['inv-00731', '#731', 'INV 007']) expect(await find(query, 'invoices'), query).toEqual(['bill'])
  expect(await site.json('/api/search?q=crowd')).toMatchObject({ customers: { length: 50 }, more: ['customers'] })

  expect(await site.text('/search?q=731')).toContain('href="/customers/stora/plain?invoice=bill#invoice-bill"')
  const page = await site.text(`/search?q=${encodeURIComponent(HOSTILE)}`)
  expect(page).toContain('href="/customers/stora/hostile"')
  expect(page).not.toContain('<img src=x')
  expect((await site.get('/search?q=%00')).status).toBe(400)
  for (const path of ['/search?q=zoe', '/customers/stora/accents', '/units/stora/B-101']) {
    for (const base of ['', '/api']) expect((await fetch(site.url + base + path)).status, path).toBe(401)
  }

  store.update('contacts', 'plain', { full_name: 'Renamed' })
  store.remove('contacts', 'greek')
  store.remove('invoices', 'bill')
  await world.sync('--full', '--allow-mass-delete')
  expect(await find('renamed', 'customers')).toEqual(['plain'])
  expect([...(await find('rene', 'customers')), ...(await find('δειγμας', 'customers'))]).toEqual([])
  expect(await find('731', 'invoices')).toEqual([])

  await world.sql`update unitmirror.connections set removed_at = now()`
  expect(await find('zoe', 'customers')).toEqual([])
  const withoutCredentials = { DATABASE_URL: world.url }
  expect((await cli(['forget', 'accents', '--yes'], withoutCredentials)).code).toBe(0)
  expect(await world.value(`select count(*)::int from reports_facts.search_words where words like '%zoe%'`)).toBe(0)
})

test('finds a storEDGE tenant by either name and by any of their numbers', async () => {
  const world = await storedgeWorld()
  const phone_numbers = [{ number: '6025550101', primary: true }, { number: '(480) 555-0177' }]
  const names = { first_name: 'José', last_name: 'Ejemplo', business_name: 'Sample Café', is_business: true }
  const { id } = world.store.create(world.sandbox.facilityIds[0], 'tenants', { ...names, phone_numbers })
  await world.sync()
  const find = finder(await openConsole(world.env))
  for (const query of ['jose ejemplo', 'sample cafe', '+1 602-555-0101', '480.555.0177']) {
    expect(await find(query, 'customers'), query).toEqual([id])
  }
})

test('a SQL_ASCII database still mirrors accented names, and finds them as they are spelt', async () => {
  const { url } = await freshDatabase({ empty: true, options: `encoding 'SQL_ASCII'` })
  const world = await storaWorld({}, { DATABASE_URL: url })
  addPeople(world.store)
  await world.sync()
  expect(await finder(await openConsole(world.env))('zoë', 'customers')).toEqual(['accents'])
})
