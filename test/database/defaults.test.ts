import postgres from 'postgres'
import { expect, onTestFinished, test } from 'vitest'
import { cli, serve } from '../support/cli.ts'
import { freshDatabase } from '../support/database.ts'
import { crashablePostgres, pgbouncer, requireProgram, systemPostgres, transactionPooler } from '../support/servers.ts'
import { expectMirrored, post, storaWorld } from '../support/stora.ts'

const HOSTILE = {
  datestyle: `'German, DMY'`,
  intervalstyle: 'sql_standard',
  timezone: `'Pacific/Kiritimati'`,
  default_transaction_isolation: 'serializable',
  default_transaction_deferrable: 'on',
  synchronous_commit: 'off',
  statement_timeout: 30,
  lock_timeout: 1,
  idle_in_transaction_session_timeout: 200,
  transaction_timeout: 200,
  search_path: 'shadow, pg_catalog',
  extra_float_digits: -15,
  bytea_output: 'escape',
  client_encoding: 'latin1',
  standard_conforming_strings: 'off',
  backslash_quote: 'off',
  array_nulls: 'off',
  transform_null_equals: 'on',
  quote_all_identifiers: 'on',
  exit_on_error: 'on',
  row_security: 'off',
}

const SHADOW = `create schema shadow;
  create function shadow.now() returns timestamptz language sql as $$ select 'epoch'::timestamptz $$;
  create function shadow.clock_timestamp() returns timestamptz language sql as $$ select 'epoch'::timestamptz $$`

const QUERY = `select id, created_at, created_at::date as day, interval '36 hours' as span, 0.1::float8 / 3 as third
  from stora.invoices where created_at < now() order by id`

test.for(['directly', 'through PgBouncer'])('no default of the database changes a result, %s', async (way, context) => {
  if (way !== 'directly') requireProgram(context, pgbouncer, 'pgbouncer')
  const world = await storaWorld({}, { API_LAG_SECONDS: '0' })
  world.sandbox.seedOperator({ sites: 1, unitsPerSite: 6, months: 2 })
  world.store.create('contacts', { first_name: `Żó\\ë "O'Neil" 😀`, last_name: null })
  const hostile = await freshDatabase({ empty: true })
  await hostile.sql.unsafe(SHADOW)
  await hostile.setDefaults(HOSTILE)
  const url = way === 'directly' ? `${hostile.url}?DateStyle=SQL,DMY` : await transactionPooler(hostile.url)
  const env = { ...world.env, DATABASE_URL: url }
  const [first] = await Promise.all([cli(['sync'], env), world.sync()])
  expect(first, first.stderr).toMatchObject({ code: 0, stderr: '' })

  const server = await serve('start', env)
  const events = world.many('invoices', 20).map(({ id }) => world.sandbox.event('invoice.created', 'invoices', id))
  const answers = await Promise.all(events.map((event) => post(`${server.url}/webhooks/stora`, event)))
  expect(new Set(answers.map(({ status }) => status))).toEqual(new Set([200]))
  expect(await Promise.all([cli(['sync', '--full'], env), world.run('sync', '--full')])).toMatchObject([
    { code: 0 },
    { code: 0 },
  ])
  await expectMirrored(hostile.sql, world.sandbox)
  expect(await hostile.value(`select bool_and(cursor > now() - interval '1 hour') from unitmirror.lists`)).toBe(true)
  for (const args of [
    ['report', 'rent_roll'],
    ['report', 'revenue_by_month'],
    ['sql', QUERY],
  ]) {
    const [seen, expected] = await Promise.all([cli([...args, '--json'], env), world.run(...args, '--json')])
    expect(JSON.parse(expected.stdout).length).toBeGreaterThan(0)
    expect(seen).toEqual(expected)
  }
  expect(await cli(['status'], env)).toMatchObject({ code: 0 })
  expect((await server.stop()).stdout).not.toMatch(/"level":[456]0/)
})

test("`sql` finds tables on the user's own search path", async () => {
  const { url, setDefaults } = await freshDatabase()
  await setDefaults({ search_path: 'stora' })
  const { stdout } = await cli(['sql', 'select count(*)::int as n from invoices', '--json'], { DATABASE_URL: url })
  expect(JSON.parse(stdout)).toEqual([{ n: 0 }])
})

test('an acknowledged event outlives a crash of a server whose default is not to wait for the disk', async (context) => {
  requireProgram(context, systemPostgres, 'postgresql')
  const database = await crashablePostgres()
  const world = await storaWorld({}, { DATABASE_URL: database.url })
  const web = await serve('web', world.env)
  for (let n = 0; n < 20; n += 1)
    expect((await post(`${web.url}/webhooks/stora`, { event: { id: `e${n}`, type: 'x' } })).status).toBe(200)
  await database.crashAndRestart()
  const sql = postgres(database.url, { max: 1 })
  onTestFinished(() => sql.end())
  expect(await sql`select from unitmirror.events`).toHaveLength(20)
})

test('the addresses that psql takes connect: a socket folder, and several hosts', async (context) => {
  requireProgram(context, systemPostgres, 'postgresql')
  const { folder, port } = await crashablePostgres()
  const ask = (url, env = {}) =>
    cli(['sql', 'select current_user as who', '--format=csv'], { DATABASE_URL: url, ...env })
  const answers = await Promise.all([
    ask(`postgresql://app:pw@/postgres?host=${folder}&port=${port}`),
    ask(`postgresql://app:pw@:${port}/postgres?host=${folder}&sslmode=require`),
    ask(`postgresql://app@${encodeURIComponent(folder)}:${port}/postgres`),
    ask(`postgresql://app@/postgres`, { PGHOST: folder, PGPORT: `${port}` }),
    ask(`postgresql://app@127.0.0.1:9,127.0.0.1:${port}/postgres`),
  ])
  for (const answer of answers) expect(answer).toMatchObject({ code: 0, stdout: expect.stringMatching(/who\s+app/) })
  const absent = await ask(`postgresql://app:hunter2@/postgres?host=${folder}/absent`)
  expect(absent).toMatchObject({ code: 1, stderr: expect.stringContaining(`at ${folder}/absent`) })
  expect(absent.stderr).not.toContain('hunter2')
})

test('a time zone that only Node knows by that name is given the name that Postgres knows, or refused', async () => {
  const world = await storaWorld({}, { TIME_ZONE: 'Canada/East-Saskatchewan' })
  world.sandbox.seedOperator({ sites: 1, unitsPerSite: 3, months: 1 })
  await world.sync()
  expect(await world.value('select time_zone from unitmirror.connections')).toBe('America/Regina')
  await world.sql`update unitmirror.connections set time_zone = 'US/Pacific-New'`
  expect(await cli(['report', 'revenue_by_month'], { DATABASE_URL: world.url })).toMatchObject({ code: 0 })
  expect(await world.value('select time_zone from unitmirror.connections')).toBe('America/Los_Angeles')
})
