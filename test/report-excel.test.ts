import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { REPORTS } from '../src/reports/catalogue.ts'
import { awkwardOperator, FORMULA, WIDE_SITE } from './support/awkward-operator.ts'
import { cli, scratchFolder, serve } from './support/cli.ts'
import { scopesWithout } from './support/health.ts'
import { inShell } from './support/shell.ts'
import { DAY, storaWorld } from './support/stora.ts'
import { readWorkbook } from './support/workbooks.ts'

const TOKEN = 'admin-token-for-tests'

async function saved(env, ...args) {
  const file = join(scratchFolder(), 'saved.xlsx')
  const result = await cli(['report', ...args, '--output', file], env)
  return { ...result, book: readWorkbook(readFileSync(file)) }
}

async function website(env) {
  const { url } = await serve('web', { ...env, ADMIN_TOKEN: TOKEN })
  const get = (path, signal?) => fetch(url + path, { headers: { authorization: `Bearer ${TOKEN}` }, signal })
  return { url, get, book: async (path) => readWorkbook(await (await get(path)).arrayBuffer()) }
}

/** Excel counts days from the end of 1899. */
const serial = (date) => date / DAY + 25_569

function expected(name, value) {
  if (value === null) return undefined
  if (typeof value === 'boolean') return { t: 'b', v: value }
  if (typeof value === 'number') return { t: 'n', v: expect.closeTo(name.endsWith('_pct') ? value / 100 : value, 9) }
  if (/^\d{4}-\d\d-\d\d$/.test(value)) return { t: 'n', v: serial(Date.parse(value)), z: expect.stringMatching(/yyyy/) }
  return { t: 's', v: value.replace('\u0007\u001b', '\\u0007\\u001b') }
}

test('the pack holds every value of every report, each with its own type, whatever the time zone', async () => {
  const { env, sql } = await awkwardOperator({ TIME_ZONE: 'Asia/Tokyo' })
  const { code, book } = await saved({ ...env, TZ: 'America/Los_Angeles' }, '--all')
  expect([code, book.names]).toEqual([0, ['About', ...REPORTS.map(({ title }) => title)]])

  for (const { name, title, order } of REPORTS.filter(({ bySite }) => bySite)) {
    const rows = await sql.unsafe(`select row_to_json(r) as row from reports.${name} r order by ${order}`)
    const [header, ...cells] = book.cells(title)
    expect(cells, name).toMatchObject(rows.map(({ row }) => Object.entries(row).map((entry) => expected(...entry))))
    expect(new Set(header.map(({ v }) => v)).size, name).toBe(header.length)
    expect(book.xml(title), name).toMatch(/<pane ySplit="1"[^>]*state="frozen"/)
    expect(book.xml(title), name).not.toContain('<f>')
  }

  const debts = book.records('Aged receivables').filter(({ Site }) => Site.v === WIDE_SITE)
  expect(debts.map(({ Balance }) => Balance.w)).toEqual([
    'JP¥123,456,789,012',
    'KWD 1,234.567',
    '£50.03',
    '£50.02',
    '£50.01',
  ])
  expect(debts.slice(0, 2)).toMatchObject([
    { 'Customer ID': { v: '0012' }, Phone: { v: '007700900123' }, '91+ days': { w: 'JP¥0' } },
    { Customer: { t: 's', v: FORMULA, z: '@' } },
  ])
  expect(book.records('Occupancy')[0]['Unit occupancy'].w).toMatch(/^\d+\.\d\d%$/)
  const [{ read_at }] = await sql`select last_success_at as read_at from reports.sync_health order by resource limit 1`
  expect(book.records('Sync health')[0]['Last success at'].v).toBeCloseTo(serial(read_at), 6)
  expect(book.cells('About')[1][1].v).toBeGreaterThan(serial(read_at))
  expect(book.cells('About')[1][1].v).toBeLessThan(serial(Date.now()))
  expect(book.text('About')).toMatch(
    /Complete .*Connection stora \| Healthy.*Asia\/Tokyo.*what is owed on open invoices/s,
  )

  const web = await website(env)
  const piped = inShell('set -o pipefail; "$@" | cat > piped')
  const args = 'report aged_receivables --format xlsx --columns balance --limit 1'.split(' ')
  expect((await cli(args, env, piped)).code).toBe(0)
  const single = readWorkbook(readFileSync(join(piped.cwd, 'piped')))
  expect([single.names, single.text('Aged receivables')]).toEqual([
    ['Aged receivables', 'About'],
    'Balance\nJP¥123,456,789,012',
  ])
  expect(single.text('About')).toContain('stops after 1 row')

  for (const prefix of ['', '/api']) {
    const one = await web.book(`${prefix}/reports/aged_receivables/xlsx?site=Tokyo&sort=balance&order=asc`)
    expect(one.records('Aged receivables')).toEqual(debts.toReversed())
    const answer = await web.get(`${prefix}/reports/all/xlsx?site=tokyo&to=2020-01&sort=balance`)
    expect(Object.fromEntries(answer.headers)).toMatchObject({
      'content-type': 'application/vnd.openxmlformats-officedocument.spreadsheetml.sheet',
      'content-disposition': expect.stringMatching(/^attachment; filename="month-end-pack-[\d-]+\.xlsx"$/),
    })
    const pack = readWorkbook(await answer.arrayBuffer())
    expect([pack.records('Revenue by month').length, pack.records('Aged receivables').length]).toEqual([0, 5])
    expect(pack.text('About')).toContain('Up to 2020-01-31')
    expect((await web.get(`${prefix}/reports/absent/xlsx`)).status).toBe(404)
    expect((await fetch(`${web.url}${prefix}/reports/all/xlsx`, { redirect: 'manual' })).ok).toBe(false)
  }
})

test('a pack says what it lacks, comes from one snapshot, and lets go of it when its reader leaves', async () => {
  const { env, sandbox, run, sql, leaveOpen } = await storaWorld()
  sandbox.seedOperator({ sites: 1, unitsPerSite: 4, months: 1 })
  sandbox.options.scopes = scopesWithout('invoice')
  await run('sync')
  await sql`alter view reports.mrr rename to quick`
  await sql`create view reports.mrr as select quick.* from reports.quick, pg_advisory_xact_lock_shared(7)`
  const sessions = (condition) =>
    sql.unsafe(`select from pg_stat_activity where datname = current_database() and ${condition}
      and application_name not in ('postgres.js', 'Forgotten BI tool')`)
  const release = await leaveOpen('select pg_advisory_xact_lock(7)')
  const web = await website(env)

  const reader = new AbortController()
  await web.get('/reports/all/xlsx', reader.signal)
  await expect.poll(() => sessions(`wait_event = 'advisory'`)).toHaveLength(1)
  reader.abort()
  await expect.poll(() => sessions(`state <> 'idle'`), { timeout: 20_000 }).toHaveLength(0)

  const saving = saved(env, '--all')
  await expect.poll(() => sessions(`wait_event = 'advisory'`)).toHaveLength(1)
  await sql`update stora.sites set name = 'Renamed'`
  await sql`select reports_base.refresh_facts('stora')`
  await release()
  const { code, stderr, book } = await saving
  expect(await sql`select distinct site_name from reports.moves_by_month`).toEqual([{ site_name: 'Renamed' }])
  for (const sheet of ['Occupancy', 'Moves by month']) expect(book.records(sheet)[0].Site.v).toBe('Sample North')

  expect([code, stderr]).toEqual([1, expect.stringMatching(/public\.invoice:read.*which is incomplete/s)])
  expect(book.text('About')).toMatch(/Incomplete \| .*Aged receivables.*public\.invoice:read.*Needs attention/s)
  expect(book.records('Rent roll (incomplete)')[0].Balance).toBeUndefined()
  const { headers } = await web.get('/api/reports/rent_roll/xlsx')
  expect([headers.get('x-report-complete'), headers.get('content-disposition')]).toEqual([
    'false',
    expect.stringContaining('-incomplete.xlsx'),
  ])
})
