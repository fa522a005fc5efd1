import { chmodSync, lstatSync, readdirSync, readFileSync, statSync, symlinkSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { awkwardOperator, LONG_SITE } from './support/awkward-operator.ts'
import { cli, launch, scratchFolder, serve } from './support/cli.ts'
import { inShell } from './support/shell.ts'
import { storaWorld } from './support/stora.ts'

const TOKEN = 'admin-token-for-tests'

test.for([
  ['mrr --from 2026-03', /mrr shows the present.*Leave out --from/],
  ['cohorts --from 2026-02-30', /--from.*a day that exists/],
  ['cohorts --from 2026-04 --to 2026-03', /runs backwards.*2026-04-01.*2026-03-31/],
  ['mrr --limit 0', /--limit.*whole number/],
  ['mrr --output mrr.xls', /does not show the format.*\.xlsx/],
  ['mrr --all', /either --all or mrr/],
  ['--all --columns mrr', /either --all or --columns/],
  ['--all --output pack.csv', /--all makes an Excel workbook/],
  ['--all --json', /--all makes an Excel workbook/],
  ['--output mrr.csv', /Name a report/],
])('report %s is refused', async ([args, message]) => {
  expect(await cli(['report', ...args.split(' ')])).toEqual({
    code: 2,
    stdout: '',
    stderr: expect.stringMatching(message),
  })
})

test('a report is narrowed by site, period, columns and rows, by the command and over HTTP', async () => {
  const { env, run, value, sql } = await awkwardOperator()
  const json = async (...args) => JSON.parse((await run('report', ...args, '--json')).stdout)
  const { url } = await serve('web', { ...env, ADMIN_TOKEN: TOKEN })
  const get = (path) => fetch(url + path, { headers: { authorization: `Bearer ${TOKEN}` } })
  const api = async (path) => (await get(`/api/${path}`)).json()
  const monthsAgo = (count) => value(`select to_char(now() - interval '${count} months', 'YYYY-MM')`)
  const [from, to] = [await monthsAgo(3), await monthsAgo(2)]
  const site = LONG_SITE.toLowerCase()

  const [months, days, csv, wrong] = await Promise.all([
    json('month_end_close', '--site', site, '--from', from, '--to', to, '--columns', 'Month, site_name'),
    json('month_end_close', '--site', site, '--from', `${from}-28`, '--to', `${to}-01`),
    run('report', 'aged_receivables', '--columns', 'balance,currency', '--limit', '2', '--format', 'csv'),
    run('report', 'mrr', '--columns', 'mrr,rent'),
  ])
  expect(months).toEqual([to, from].map((month) => ({ month: `${month}-01`, site_name: LONG_SITE })))
  expect(days).toMatchObject(months)
  expect(csv.stdout).toBe('\uFEFFbalance,currency\r\n123456789012,JPY\r\n1234.567,KWD\r\n')
  expect(wrong).toMatchObject({ code: 2, stdout: '', stderr: expect.stringMatching(/no column "rent".*rent_mrr/) })
  expect((await api(`reports/month_end_close?${new URLSearchParams({ site, from, to })}`)).rows).toEqual(days)
  expect((await api(`reports/occupancy_daily?to=${await monthsAgo(0)}`)).rows).not.toEqual([])
  expect((await api('overview?site=SAMPLE+north')).occupancy[0].units).toBe(8)

  for (const [path, message] of Object.entries({
    'reports/mrr?from=2026-03': 'shows the present',
    'reports/cohorts/csv?to=2026-02-29': 'a day that exists',
    'reports/all/xlsx?from=2026-03-02&to=2026-03-01': 'runs backwards',
    'reports/mrr/xlsx?sort=absent': 'to sort by',
  })) {
    for (const answer of [await get(`/${path}`), await get(`/api/${path}`)])
      expect([answer.status, await answer.text()], path).toEqual([400, expect.stringContaining(message)])
  }

  await sql`update stora.sites set name = 'SAMPLE NORTH' where id = 'tokyo'`
  const [exact, unclear] = await Promise.all([
    json('aged_receivables', '--site', 'SAMPLE NORTH'),
    run('report', 'aged_receivables', '--site', 'sample north'),
  ])
  expect(new Set(exact.map((row) => row.site_id))).toEqual(new Set(['tokyo']))
  expect(unclear).toMatchObject({ code: 2, stdout: '', stderr: expect.stringContaining('could be') })
})

test('a file holds what a pipe would get, and an older one outlives every failure', async () => {
  const { env, sandbox, sync, run, sql } = await storaWorld()
  sandbox.seedOperator({ sites: 1, unitsPerSite: 20, months: 1 })
  await sync()
  const cwd = scratchFolder()
  const save = (output, ...args) => cli(['report', 'rent_roll', '--output', output, ...args], env, { cwd })
  const read = (name) => readFileSync(join(cwd, name), 'utf8')

  for (const [name, format, ...args] of [
    ['a.CSV', 'csv'],
    ['a.json', 'json'],
    ['a.txt', 'table'],
    ['b.txt', 'json', '--json'],
  ]) {
    const [saved, piped] = await Promise.all([save(name, ...args), run('report', 'rent_roll', '--format', format)])
    expect(saved).toEqual({ code: 0, stdout: '', stderr: '' })
    expect(read(name)).toBe(piped.stdout)
  }

  writeFileSync(join(cwd, 'private.csv'), 'older')
  chmodSync(join(cwd, 'private.csv'), 0o640)
  symlinkSync('private.csv', join(cwd, 'link.csv'))
  await save('link.csv')
  expect(read('private.csv')).toBe(read('a.CSV'))
  expect(statSync(join(cwd, 'private.csv')).mode & 0o777).toBe(0o640)
  expect(lstatSync(join(cwd, 'link.csv')).isSymbolicLink()).toBe(true)

  const before = readdirSync(cwd)
  const older = read('a.json')
  const failed = (code, words) => ({ code, stdout: '', stderr: expect.stringContaining(words) })
  expect(
    await Promise.all([
      save('absent/a.csv'),
      save('.', '--format', 'csv'),
      save('a.json', '--site', 'Nowhere'),
      cli(['report', '--all', '--site', 'Nowhere', '--output', 'pack.xlsx'], env, { cwd }),
      cli(['report', 'rent_roll', '--output', join(cwd, 'a.json')], env, inShell('ulimit -f 1; exec "$@"')),
    ]),
  ).toEqual([
    failed(1, 'folder does not exist'),
    failed(1, 'It is a folder'),
    failed(2, 'There is no site'),
    failed(2, 'There is no site'),
    failed(1, 'disk has room'),
  ])

  await sql`alter view reports.exceptions rename to quick`
  await sql`create view reports.exceptions as select quick.* from pg_sleep(300) left join reports.quick on true`
  const sleepers = sql`from pg_stat_activity where datname = current_database() and wait_event = 'PgSleep'`
  for (const end of [(pack) => pack.stop('SIGINT'), () => sql`select pg_terminate_backend(pid) ${sleepers}`]) {
    await expect.poll(() => sql`select ${sleepers}`).toHaveLength(0)
    const pack = launch(['report', '--all', '--format', 'xlsx', '--output', 'a.json'], env, { cwd })
    await expect.poll(() => sql`select ${sleepers}`).toHaveLength(1)
    expect(readdirSync(cwd)).toHaveLength(before.length + 1)
    await end(pack)
    expect((await pack.done).code).toBe(1)
  }
  expect([readdirSync(cwd), read('a.json')]).toEqual([before, older])
})
