import { randomBytes } from 'node:crypto'
import postgres from 'postgres'
import { expect, onTestFinished, test } from 'vitest'
import { definitions } from '../src/app/definitions.ts'
import { connect } from '../src/db/connect.ts'
import { migrate } from '../src/db/migrate.ts'
import { PATIENT, succeed } from './release/commands.ts'
import { releases } from './release/releases.ts'
import { loadRelease } from './release/stored/load.ts'
import { cli } from './support/cli.ts'
import { freshDatabase } from './support/database.ts'
import { storaWorld } from './support/stora.ts'
import { storedgeSettings } from './support/storedge.ts'
import { startStoredgeSandbox } from './support/storedge-sandbox/index.ts'

/** Every other report must be open, so a new one has to be put here or declared to hold only totals. */
const CLOSED = ['aged_receivables', 'exceptions', 'rent_rises', 'rent_rises_due', 'rent_roll', 'sync_health']
const MARKER = 'zqperson'
const DENIED = '42501'

const newName = () => `reader_${randomBytes(4).toString('hex')}`

function login(url) {
  // Read-only is only a default of the login, which its user can turn off.
  const sql = postgres(url.trim(), {
    max: 1,
    onnotice: () => undefined,
    connection: { default_transaction_read_only: 'off' },
  })
  onTestFinished(() => sql.end({ timeout: 1 }))
  return sql
}

/** A query for each table, view, sequence and routine outside the catalogue. Arguments name `contact` where they can. */
async function everyWayIn(owner, contact) {
  const list = (tx) => tx`
    select oid::regclass::text as name, format('select * from %s', oid::regclass) as query from pg_class
    where relkind in ('r', 'p', 'v', 'm', 'f', 'S') and relnamespace::regnamespace::text !~ '^(pg_|information_schema)'
    union all
    select oid::regproc::text, format(case prokind when 'p' then 'call %s(%s)' else 'select %s(%s)' end, oid::regproc, (
      select string_agg(format('%L::%s', case
        when type = 'timestamptz'::regtype then 'now' when type <> 'text'::regtype then null
        when argument = 'resource' then 'contacts' when argument like 'connection%' then 'stora' else ${contact}::text
      end, type::regtype), ', ' order by place)
      from unnest(proargtypes::oid[], proargnames) with ordinality as arguments (type, argument, place)
      where type is not null))
    from pg_proc where pronamespace::regnamespace::text !~ '^(pg_|information_schema)'`
  // With no search path, every name is printed with its schema.
  const ways = await owner.begin((tx) => tx`set local search_path = ''`.then(() => list(tx)))
  const catalogue = ['pg_stats', 'pg_stats_ext', 'pg_stat_activity'].map((name) => ({ name, query: `table ${name}` }))
  return [...ways, ...catalogue]
}

/** What answers for a login, and which of those answers hold one of the `personal` texts. */
async function explore(reader, ways, personal) {
  const [open, leaks] = [[], []]
  for (const { name, query } of ways) {
    const answer = await reader
      .unsafe(query)
      .then(JSON.stringify, (error) => (error.code === DENIED ? null : `${error}`))
    if (answer !== null && !name.startsWith('pg_')) open.push(name)
    if (personal.some((text) => answer?.includes(text))) leaks.push(name)
  }
  return { open: open.sort(), leaks }
}

async function upgradeWith(url, statements) {
  const database = await connect(url)
  await migrate(database.sql, `${statements};\n${definitions()}`).finally(database.close)
}

const reportsOf = async (sql) =>
  (await sql`select viewname from pg_views where schemaname = 'reports'`)
    .filter(({ viewname }) => !CLOSED.includes(viewname))
    .map(({ viewname }) => `reports.${viewname}`)
    .sort()

test(
  'a figures-only login reads the totals and reaches no person: new, switched, reset and after an upgrade',
  PATIENT,
  async () => {
    const storedge = await startStoredgeSandbox()
    onTestFinished(() => storedge.close())
    storedge.seedFacility(storedge.facilityIds[0], { units: 10 })
    const { sandbox, store, sync, sql, url, env } = await storaWorld({}, storedgeSettings(storedge))
    sandbox.seedOperator({ sites: 1, unitsPerSite: 20, months: 14 })
    const details = { first_name: MARKER, last_name: MARKER, email: `${MARKER}@example.com` }
    for (const { id } of store.all('contacts')) {
      store.update('contacts', id, { ...details, full_name: MARKER, phone_number: MARKER })
      store.create('notes', { resource: { id }, content: MARKER })
    }
    for (const { id } of storedge.store.all('tenants')) storedge.store.update('tenants', id, details)
    await sync()
    await sql`analyze`
    const ids = await sql`select distinct id from unitmirror.history
    where resource in ('contacts', 'tenancies', 'subscriptions', 'invoices', 'units', 'tenants', 'ledgers')`
    const personal = [MARKER, ...ids.map(({ id }) => id)]
    const contact = store.all('contacts')[0].id
    const totals = await reportsOf(sql)
    const onlyTotals = { open: totals, leaks: [] }
    const reach = async (reader) => explore(reader, await everyWayIn(sql, contact), personal)

    const [lender, analyst] = [newName(), newName()]
    const fresh = login(await succeed(['reader', lender, '--figures-only'], env))
    expect(await reach(fresh)).toEqual(onlyTotals)
    for (const view of totals) {
      const query = `select * from ${view} t order by t::text`
      const rows = await fresh.unsafe(query)
      expect(rows, view).not.toEqual([])
      expect(rows, view).toEqual(await sql.unsafe(query))
    }

    // The search does find people for a full login. Its open session loses them when it is switched.
    const full = login(await succeed(['reader', analyst], env))
    await sql.unsafe(
      `create view public.callers as select email from stora.contacts; grant select on callers to ${analyst}`,
    )
    const listing = (await everyWayIn(sql, contact)).filter(({ name }) => !name.startsWith('reports_base'))
    expect((await explore(full, listing, personal)).leaks).toEqual(
      expect.arrayContaining([
        'stora.notes',
        'storedge.tenants',
        'reports.rent_roll',
        'reports.as_of',
        'pg_stats',
        'public.callers',
      ]),
    )
    await succeed(['reader', analyst, '--figures-only'], env)
    expect(await reach(full)).toEqual(onlyTotals)

    const reset = await cli(['reader', lender, '--json'], env)
    expect(reset.stderr).toContain('It stays figures-only')
    expect(JSON.parse(reset.stdout)).toMatchObject({ created: false, figures_only: true })
    const again = login(JSON.parse(reset.stdout).url)
    expect(await reach(again)).toEqual(onlyTotals)

    await sql.unsafe(
      `revoke select on reports.mrr from ${lender}; grant select (email) on reports.aged_receivables to ${lender}`,
    )
    await upgradeWith(url, 'create view reports.later as select full_name from stora.contacts')
    for (const reader of [again, full]) expect(await reach(reader)).toEqual(onlyTotals)
    await expect(again`select email from reports.aged_receivables`).rejects.toMatchObject({ code: DENIED })
  },
)

test('a login that the first release made loses the old layer too', async () => {
  const { db, readerUrl } = await loadRelease(releases()[0])
  await db.sql`create view mine.on_the_layer as select * from reports_base.stora_deposits`
  const reader = login(await succeed(['reader', readerUrl.username, '--figures-only'], { DATABASE_URL: db.url }))
  expect((await explore(reader, await everyWayIn(db.sql, ''), [])).open).toEqual(await reportsOf(db.sql))
})

test("a grant to PUBLIC is refused on our tables, and named on the user's own", async () => {
  const { url, sql, value } = await freshDatabase()
  const name = newName()
  const make = () => cli(['reader', name, '--figures-only'], { DATABASE_URL: url })
  await sql`grant select on reports.rent_roll to public`
  expect(await make()).toMatchObject({
    code: 1,
    stdout: '',
    stderr: expect.stringMatching(/reports\.rent_roll.*PUBLIC/),
  })
  expect(await value('select to_regrole($1)', [name])).toBe(null)

  await sql.unsafe(`revoke select on reports.rent_roll from public;
    create table public.prospects (email text); grant select on prospects to public;
    create function public.emails() returns bigint language sql security definer return (select count(*) from stora.contacts)`)
  expect(await make()).toMatchObject({
    code: 0,
    stderr: expect.stringMatching(/Warning.*public\.emails, public\.prospects/),
  })
})
