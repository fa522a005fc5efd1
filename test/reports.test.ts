import { randomBytes } from 'node:crypto'
import { expect, onTestFinished, test } from 'vitest'
import { definitions } from '../src/app/definitions.ts'
import { connect } from '../src/db/connect.ts'
import { migrate } from '../src/db/migrate.ts'
import { findReport, REPORTS, reportQuery } from '../src/reports/catalogue.ts'
import { formatBatches } from '../src/reports/formats.ts'
import { readOnlyQuery } from '../src/reports/query.ts'
import { saveReader } from '../src/reports/reader.ts'
import { cli } from './support/cli.ts'
import { freshDatabase } from './support/database.ts'
import { markListsRead } from './support/lists.ts'
import { requireProgram, systemPostgres, tlsPostgres } from './support/servers.ts'
import { storaWorld } from './support/stora.ts'

async function printed(sql, format, { text, values = [] }) {
  const batches = readOnlyQuery(sql, { text, values }, new AbortController().signal)
  return (await Array.fromAsync(formatBatches(format, batches))).join('')
}

async function open(url) {
  const database = await connect(url)
  onTestFinished(() => database.close())
  return database
}

/** Each of these finds the rows that break an identity. */
const BREACHES = {
  'the rent roll adds up to contracted rent': `
    select from reports.occupancy o where contracted_rent is distinct from
      (select sum(monthly_rent) from reports.rent_roll r where r.site_id = o.site_id)`,
  'the rent roll has each occupied unit once': `
    select from reports.occupancy o where occupied_units <> (select count(*) from reports.rent_roll r where r.site_id = o.site_id)`,
  'RevPAF is rent per occupied foot by area occupancy': `
    select from reports.occupancy where abs(revpaf - rent_per_occupied_sq_ft * area_occupancy_pct / 100) > 0.02`,
  'the bands add up to the balance': `
    select from reports.aged_receivables where days_0_30 + days_31_60 + days_61_90 + days_91_plus <> balance`,
  'the balances add up to what is open': `
    select from reports.aged_receivables having sum(balance) * 100 is distinct from
      (select sum(amount_due_minor - amount_paid_minor) from stora.invoices where status = 'open')`,
  'moves carry from month to month': `
    select from (select *, lag(closing, 1, 0) over (partition by site_id order by month) as before
      from reports.moves_by_month) m where opening <> before or opening + move_ins - move_outs <> closing`,
  'MRR carries from month to month': `
    select from (select *, lag(closing, 1, 0) over (partition by site_id order by month) as before
      from reports.mrr_movements) m where opening <> before or opening + new + expansion + contraction + churn <> closing`,
  'movements end at MRR': `
    select from reports.mrr r where mrr is distinct from
      (select closing from reports.mrr_movements m where m.site_id = r.site_id order by month desc limit 1)`,
  'recognised revenue is what day-by-day spreading gives': `
    with amounts as (
      select i.*, total_minor - tax_minor
        - coalesce((select sum(total_minor - l.tax_minor) from stora.credit_notes n
          join stora.credit_note_line_items l on l.credit_note_id = n.id where invoice_id = i.id), 0) as net,
        (period_start at time zone 'America/New_York')::date as first_day,
        (period_end at time zone 'America/New_York')::date - (period_start at time zone 'America/New_York')::date as days
      from stora.invoices i where status in ('open', 'paid') and period_end is not null)
    select from (
      select site_id, date_trunc('month', first_day + n)::date as month, sum(net / days) / 100 as spread
      from amounts, generate_series(0, days - 1) n group by 1, 2) s
    full join reports.revenue_by_month using (site_id, month)
    where abs(coalesce(spread, 0) - coalesce(recognised, 0)) > 0.0051`,
}

test('on a whole operator, the identities hold, the command prints, and a reader runs every report', async () => {
  const { sandbox, sync, run, sql, value, url } = await storaWorld({}, { TIME_ZONE: 'America/New_York' })
  sandbox.seedOperator({ sites: 2, unitsPerSite: 40, months: 8 })
  await sync()
  await sql`analyze`
  for (const [identity, query] of Object.entries(BREACHES)) expect.soft(await sql.unsafe(query), identity).toEqual([])

  const name = `reader_${randomBytes(4).toString('hex')}`
  const [list, csv, login, ...mistakes] = await Promise.all([
    run('report', '--json'),
    run('report', 'occupancy', '--format', 'csv', '--site', 'Sample North', '--connection', 'stora'),
    run('reader', name),
    run('report', 'ocupancy'),
    run('report', 'aged_receivables', '--site', 'Nowhere'),
    run('report', 'mrr', '--connection', 'other'),
  ])
  const views = await sql`select viewname from pg_views
    where schemaname = 'reports' and obj_description(('reports.' || viewname)::regclass) is not null`
  expect(new Set(JSON.parse(list.stdout).map((row) => row.name))).toEqual(new Set(views.map((row) => row.viewname)))
  expect(csv.stdout).toMatch(
    /^\uFEFFconnection_id,site_id,site_name,currency,units,.*\r\n.*Sample North,GBP,40,.*\r\n$/,
  )
  expect(mistakes).toMatchObject(
    ['occupancy', 'Sample North', 'stora'].map((hint) => ({
      code: 2,
      stdout: '',
      stderr: expect.stringContaining(hint),
    })),
  )

  const reader = (await open(login.stdout.trim())).sql
  for (const { text } of REPORTS.map((report) => reportQuery(report)))
    expect.soft((await reader.unsafe(text)).length, text).toBeGreaterThan(0)

  await sql.begin(async (tx) => {
    await tx.unsafe(`create role ${name}_own; grant ${name}_own to current_user; grant usage on schema reports to ${name}_own;
      grant select on all tables in schema reports to ${name}_own; set local role ${name}_own`)
    for (const { name: view } of REPORTS)
      expect(
        (await tx.unsafe(`select * from reports.${view}`)).length,
        `${view}, with no other rights`,
      ).toBeGreaterThan(0)
  })

  const lane = (await open(url)).sql
  const page = async (options) => JSON.parse(await printed(lane, 'json', reportQuery(findReport('rent_roll'), options)))
  const sort = { column: 'monthly_rent', descending: true }
  const all = await page({ sort })
  expect(all[0].monthly_rent).toBe(Number(await value('select max(monthly_rent) from reports.rent_roll')))
  expect(await page({ sort, limit: 5, offset: 10 })).toEqual(all.slice(10, 15))
  await expect(page({ sort: { column: 'x" desc; --', descending: false } })).rejects.toMatchObject({ code: '42703' })
})

test('the past: as_of takes a Date, and daily occupancy follows local days', async () => {
  const { sql } = await open((await freshDatabase()).url)
  const unit = (status) => ({ status, site: { id: 'site' } })
  await sql`insert into unitmirror.connections (id, source, stored, time_zone) values ('a', 'stora', true, 'Asia/Tokyo')`
  await sql`insert into stora.units (connection_id, id, site_id, status, raw, synced_at) values
    ('a', 'u', 'site', 'available', ${sql.json(unit('available'))}, '2025-01-06T00:00Z'),
    ('b', 'u', 'site', 'reserved', ${sql.json(unit('reserved'))}, '2025-02-01T00:00Z')`
  await sql`insert into unitmirror.past_versions (connection_id, resource, id, valid_from, valid_to, deleted, raw) values
    ('a', 'units', 'u', '2025-01-01T00:00Z', '2025-01-02T16:00Z', false, ${sql.json(unit('available'))}),
    ('a', 'units', 'u', '2025-01-02T16:00Z', '2025-01-05T00:00Z', false, ${sql.json(unit('occupied'))}),
    ('a', 'units', 'u', '2025-01-05T00:00Z', '2025-01-06T00:00Z', true, ${sql.json(unit('occupied'))})`
  await markListsRead(sql)
  const statusAt = async (time, connection = null) =>
    (await sql`select reports.as_of('units', 'u', ${new Date(time)}, ${connection})->>'status' as status`)[0].status
  const times = ['2024-12-31T00:00Z', '2025-01-02T15:59Z', '2025-01-02T16:00Z', '2025-01-05T12:00Z']
  expect(await Promise.all(times.map((time) => statusAt(time)))).toEqual([null, 'available', 'occupied', null])
  await expect(statusAt('2025-03-01')).rejects.toThrow('More than one connection')
  expect(await statusAt('2025-03-01', 'b')).toBe('reserved')

  const days = await sql`
    select extract(day from day)::int, occupied_units, record_begins::text from reports.occupancy_daily
    where day < ${new Date('2025-01-07')}::timestamptz at time zone 'UTC' order by day`.values()
  expect(days.map(([day, occupied]) => `${day}:${occupied}`)).toEqual(['1:0', '2:0', '3:1', '4:1', '6:0'])
  expect(days[4][2]).toBe('2025-01-01')

  const text = `select '=1+1' as name, -20.50 as owed, '-x' as dash, E'Zoë "Z",\\nLtd' as "@who", null as nothing`
  expect(await printed(sql, 'csv', { text })).toBe(
    `\uFEFFname,owed,dash,'@who,nothing\r\n'=1+1,-20.50,'-x,"Zoë ""Z"",\nLtd",\r\n`,
  )
  const many = { text: 'select n from generate_series(1, 2500) n' }
  expect(JSON.parse(await printed(sql, 'json', many))).toHaveLength(2500)
  expect((await printed(sql, 'csv', many)).split('\r\n')).toHaveLength(2502)
  expect(await printed(sql, 'csv', { text: 'select 1 as n where false' })).toBe('\uFEFFn\r\n')
})

test('a reader sees later tables and no secret, and other roles are left alone', async () => {
  const database = await open((await freshDatabase()).url)
  const { sql } = database
  const name = `reader_${randomBytes(4).toString('hex')}`
  await sql`create view unitmirror.own_view as select units from reports.occupancy`
  const first = await saveReader(database, name)
  const second = await saveReader(database, name)
  expect([first.created, second.created]).toEqual([true, false])
  await expect(connect(first.url)).rejects.toThrow('password')

  await migrate(sql, `create schema if not exists sources; create table sources.later (n int);\n${definitions()}`)
  const reader = (await open(second.url)).sql
  for (const table of ['sources.later', 'stora.contacts', 'unitmirror.history', 'reports.revenue_by_month'])
    expect(await reader.unsafe(`select * from ${table}`)).toEqual([])
  const reach = await sql`
    select n.nspname || '.' || c.relname from pg_class c join pg_namespace n on n.oid = c.relnamespace
    where c.relkind in ('r', 'p', 'v') and n.nspname not in ('pg_catalog', 'information_schema')
      and (has_table_privilege(${name}, c.oid, 'insert, update, delete, truncate') or n.nspname !~ '^(stor|sources|reports)'
        and has_any_column_privilege(${name}, c.oid, 'select'))`.values()
  expect(reach.flat()).toEqual(['unitmirror.history'])

  await sql.unsafe(`create role ${name}_theirs`)
  await expect(saveReader(database, `${name}_theirs`)).rejects.toThrow('left alone')
  expect(await cli(['reader', 'Bad Name'])).toMatchObject({ code: 2, stderr: expect.stringContaining('lower-case') })
})

test('the oldest supported Postgres runs every report, and a role without CREATEROLE is told the remedy', async (context) => {
  requireProgram(context, systemPostgres, 'postgresql')
  const database = await open((await tlsPostgres()).url(''))
  await migrate(database.sql, definitions())
  for (const report of REPORTS) expect(await printed(database.sql, 'json', reportQuery(report))).toBe('[]\n')
  await expect(saveReader(database, 'metabase')).rejects.toThrow('ALTER ROLE app CREATEROLE')
})
