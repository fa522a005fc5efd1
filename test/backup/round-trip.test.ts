import { readFileSync, statSync } from 'node:fs'
import { join } from 'node:path'
import { gunzipSync } from 'node:zlib'
import postgres from 'postgres'
import { expect, onTestFinished, test } from 'vitest'
import { PATIENT, succeed, until, untilIdle } from '../release/commands.ts'
import { cli, launch, scratchFolder, serve } from '../support/cli.ts'
import { freshDatabase } from '../support/database.ts'
import { tablesWithDetails } from '../support/forget.ts'
import { pgbouncer, requireProgram, systemPostgres, tlsPostgres, transactionPooler } from '../support/servers.ts'
import { post, SECRET } from '../support/stora.ts'
import { storedgeWorld } from '../support/storedge.ts'
import { AWKWARD, allReports, busyMirror, everything, KEY, unpack } from './mirror.ts'

const HOSTILE = {
  datestyle: `'SQL, DMY'`,
  intervalstyle: 'sql_standard',
  timezone: `'Asia/Kathmandu'`,
  extra_float_digits: -10,
  client_encoding: 'LATIN1',
  bytea_output: 'escape',
}

test('a mirror moves to the embedded database and back whole, and its unfinished work is done', PATIENT, async () => {
  const world = await busyMirror()
  const { sandbox, env, awkward, pending, queued, forgotten } = world
  const cwd = scratchFolder()
  const [rows, reports] = [await everything(world.sql), await allReports(world.sql)]
  expect(reports['reports.revenue_by_month']).not.toEqual([])
  expect(
    await world.value(`select count(*)::int from pg_constraint where contype = 'f'
    and connamespace::regnamespace::text <> 'unitmirror_jobs'`),
    'foreign keys, for which a restore must order its tables',
  ).toBe(0)
  await world.sql`insert into unitmirror.leases values ('reconcile stora', 'a holder', 'a host', 1, 'infinity')`
  await world.setDefaults(HOSTILE)

  const made = await cli(['backup', 'first.backup', '--json'], env, { cwd })
  expect(JSON.parse(made.stdout), made.stderr).toMatchObject({ left_out: [], rows: expect.any(Number) })
  expect(made.stderr).toMatch(/leaves out the encryption key.*reader logins.*your own tables/)
  expect(statSync(join(cwd, 'first.backup')).mode & 0o777).toBe(0o600)
  const text = gunzipSync(readFileSync(join(cwd, 'first.backup'))).toString()
  for (const secret of [KEY, SECRET, sandbox.token, 'PRIVATE']) expect(text).not.toContain(secret)
  await world.web.stop()

  // The new embedded database makes a key of its own, which is the wrong one.
  const embedded = await cli(['restore', 'first.backup'], {}, { cwd })
  expect(embedded).toMatchObject({ code: 0, stderr: expect.stringMatching(/is not the key.*"stora".*secrets\.json/) })
  const second = await cli(['backup', 'second.backup'], {}, { cwd })
  expect(second.stderr).toContain('.unitmirror/secrets.json')

  // Migrating with a token in the settings notes that connection, and the database is still empty.
  const target = await freshDatabase()
  const there = { ...env, DATABASE_URL: target.url }
  await succeed(['migrate'], { ...there, STORA_ACCESS_TOKEN: 'made-up' })
  await target.setDefaults({ ...HOSTILE, datestyle: `'German, MDY'`, statement_timeout: 1000 })
  const restored = await cli(['restore', 'second.backup'], { ...there, ENCRYPTION_KEY: '' }, { cwd })
  expect(restored).toMatchObject({ code: 0, stderr: expect.stringMatching(/ENCRYPTION_KEY is not set.*secrets\.json/) })
  await target.setDefaults({ statement_timeout: 0 })
  expect(await everything(target.sql)).toEqual(rows)
  expect(await allReports(target.sql)).toEqual(reports)
  expect(await target.value('select full_name from stora.contacts where id = $1', [awkward.id])).toBe(AWKWARD)
  expect(await target.value('select count(*)::int from unitmirror.leases')).toBe(0)
  expect(await target.value('select count(*)::int from unitmirror.processes')).toBe(0)
  expect(await target.value('select array_agg(name) from unitmirror_jobs.job')).toEqual(['backlog'])

  const server = await serve('start', there)
  const event = sandbox.event('contact.updated', 'contacts', forgotten.id)
  expect((await post(`${server.url}/webhooks/stora`, event)).status).toBe(200)
  await untilIdle(target)
  const titles = await target.sql`select title from stora.tasks where id in (${pending.id}, ${queued.id}) order by 1`
  expect(titles.map(({ title }) => title)).toEqual(['Pending', 'Queued'])
  expect(await tablesWithDetails(target)).toEqual([])
  expect(await target.value(`select count(*)::int from unitmirror.runs where kind = 'backfill'`)).toBe(1)

  // The triggers that keep the reports fresh are on again.
  await target.sql`update stora.units set deleted_at = now()`
  await until(target, 'coalesce((select sum(units) from reports.occupancy), 0) = 0')
})

test('a storEDGE mirror goes through PgBouncer to the oldest supported Postgres and back', PATIENT, async (context) => {
  requireProgram(context, systemPostgres, 'postgresql')
  requireProgram(context, pgbouncer, 'pgbouncer')
  const world = await storedgeWorld()
  world.sandbox.seedFacility(world.sandbox.facilityIds[0], { units: 10 })
  await world.sync()
  const [rows, reports] = [await everything(world.sql), await allReports(world.sql)]
  expect(reports['reports.rent_roll']).not.toEqual([])
  const [old, target] = [(await tlsPostgres()).url('sslmode=require'), await freshDatabase({ empty: true })]
  const cwd = scratchFolder()
  await world.setDefaults(HOSTILE)
  await target.setDefaults(HOSTILE)

  await succeed(['backup', 'a'], { DATABASE_URL: await transactionPooler(world.url) }, { cwd })
  const { stderr } = await cli(['restore', 'a'], { DATABASE_URL: old }, { cwd })
  expect(stderr).toContain('STOREDGE_* settings')
  const onOld = postgres(old, { max: 1 })
  onTestFinished(() => onOld.end({ timeout: 1 }))
  expect(await allReports(onOld)).toEqual(reports)

  await succeed(['backup', 'a'], { DATABASE_URL: old }, { cwd })
  await succeed(['restore', 'a'], { DATABASE_URL: await transactionPooler(target.url) }, { cwd })
  expect(await everything(target.sql)).toEqual(rows)
  expect(await allReports(target.sql)).toEqual(reports)
})

test("a backup is one moment, needs no right to write, and names what it leaves of the user's own", async () => {
  const { url, sql, value, setDefaults } = await freshDatabase()
  await sql.unsafe(`create table stora.my_notes (note text); create table public.mine (n int);
    alter table stora.sites add column my_region text;
    insert into stora.sites (connection_id, id, raw) values ('a', 'before', '{}')`)
  await setDefaults({ default_transaction_read_only: 'on' })
  const file = join(scratchFolder(), 'mirror.backup')

  // The backup has fixed its moment by the time that it waits for this lock.
  const backup = await sql.begin(async (tx) => {
    await tx`lock table stora.units`
    const running = launch(['backup', file], { DATABASE_URL: url })
    await expect
      .poll(
        async () => (await tx`select from pg_locks where relation = 'stora.units'::regclass and not granted`).length,
      )
      .toBe(1)
    await tx.unsafe(`insert into stora.units (connection_id, id, raw) values ('a', 'after', '{}');
      update stora.sites set id = 'after'`)
    return running
  })
  expect(await backup.done).toMatchObject({
    code: 0,
    stderr: expect.stringContaining('left out: stora.my_notes, stora.sites.my_region.'),
  })
  const rows = unpack(file).tables.flatMap((table) => table.rows)
  expect(rows).toEqual([expect.stringContaining('before')])
  expect(await value('select id from stora.units')).toBe('after')
  await succeed(['restore', file], { DATABASE_URL: (await freshDatabase()).url })
})
