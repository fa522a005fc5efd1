import { randomBytes } from 'node:crypto'
import { lstatSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { Readable } from 'node:stream'
import { expect, test } from 'vitest'
import { seal } from '../../src/backup/envelope.ts'
import { PATIENT, succeed } from '../release/commands.ts'
import { cli, launch, scratchFolder, serve } from '../support/cli.ts'
import { freshDatabase } from '../support/database.ts'
import { inShell } from '../support/shell.ts'
import { everything, unpack } from './mirror.ts'

/** It has an event that does not compress, and that is larger than a block once it is written in hex. */
async function backedUp() {
  const db = await freshDatabase()
  await db.sql`insert into unitmirror.runs (connection_id, kind) values ('a', 'sweep')`
  await db.sql`insert into unitmirror.events (connection_id, id, type, body)
    values ('a', 'large', 'test', ${randomBytes(700_000)}), ('a', 'small', 'test', '')`
  const file = join(scratchFolder(), 'mirror.backup')
  const env = { DATABASE_URL: db.url }
  await succeed(['backup', file], env)
  return { ...db, env, file, bytes: readFileSync(file) }
}

/** Changes a backup's contents, and gives it a good seal again. */
async function rewritten(file, change) {
  const { manifest, tables } = unpack(file)
  const table = (name) => tables.find((each) => each.name === name)
  change({ manifest, table })
  const described = { ...manifest, tables: tables.map(({ rows: _rows, ...rest }) => rest) }
  const lines = [JSON.stringify(described), ...tables.flatMap(({ rows }) => [...rows, '\\.']), '']
  return Buffer.concat(await Array.fromAsync(seal(Readable.from([Buffer.from(lines.join('\n'))]))))
}

function restoring(bytes, env, cwd = scratchFolder()) {
  const file = join(scratchFolder(), 'given.backup')
  writeFileSync(file, bytes)
  return cli(['restore', file], env, { cwd })
}

const refused = (message, code = 1) => ({ code, stdout: '', stderr: expect.stringMatching(message) })

test('a bad file is refused before an embedded database is even made', PATIENT, async () => {
  const { file, bytes } = await backedUp()
  const cwd = scratchFolder()
  const cases = [
    [bytes.subarray(0, -1), /given\.backup is cut short or has been altered.*Nothing was changed/],
    [bytes.with(300_000, bytes[300_000] ^ 1), /altered/],
    [Buffer.from('PGDMP'), /not a file that `unitmirror backup` wrote/],
    [await rewritten(file, ({ manifest }) => manifest.migrations.push(4e12)), /newer release.*Upgrade/],
    [await rewritten(file, ({ manifest }) => Object.assign(manifest, { release: '100.0.0' })), /newer release/],
  ]
  for (const [given, message] of cases) expect(await restoring(given, {}, cwd)).toMatchObject(refused(message))
  expect(await cli(['restore', 'absent'], {}, { cwd })).toMatchObject(refused(/no file absent/, 2))
  expect(await cli(['restore', '.'], {}, { cwd })).toMatchObject(refused(/not a file/, 2))
  expect(await cli(['backup', 'mirror.backup'], {}, { cwd })).toMatchObject(refused(/no mirror in/, 2))
  expect(readdirSync(cwd)).toEqual([])
})

test('a restore that fails midway changes nothing, and nothing in a file is run as SQL', PATIENT, async () => {
  const { file, bytes } = await backedUp()
  const [empty, migrated] = [await freshDatabase({ empty: true }), await freshDatabase()]
  const before = await everything(migrated.sql)
  const sql = '; create table public.planted (); commit; --'
  const badRow = await rewritten(file, ({ table }) => table('unitmirror.tallies').rows.push(sql))
  expect(await restoring(badRow, { DATABASE_URL: empty.url })).toMatchObject(refused(/Nothing was changed/))
  expect(await empty.value(`select count(*)::int from pg_namespace where nspname !~ '^(pg_|public|inform)'`)).toBe(0)

  for (const given of [
    badRow,
    await rewritten(file, ({ table }) => Object.assign(table('stora.units'), { name: `stora.units${sql}` })),
    await rewritten(file, ({ table }) => table('stora.units').columns.push(`id")${sql}`)),
    await rewritten(file, ({ table }) => Object.assign(table('unitmirror.runs').next, { id: `1${sql}` })),
  ])
    expect(await restoring(given, { DATABASE_URL: migrated.url })).toMatchObject(refused(/Nothing was changed/))
  expect(await everything(migrated.sql)).toEqual(before)
  expect(await migrated.value(`select to_regclass('public.planted')`)).toBe(null)

  // Of two at once, one finds the other's rows.
  const both = await Promise.all([1, 2].map(() => restoring(bytes, { DATABASE_URL: empty.url })))
  expect(both.map(({ code }) => code).sort()).toEqual([0, 1])
  expect(await empty.value('select sum(length(body))::int from unitmirror.events')).toBe(700_000)
})

test('a database that has rows, a server on it or a newer schema is refused', async () => {
  const { bytes, env, sql, file } = await backedUp()
  const before = await everything(sql)
  expect(await restoring(bytes, env)).toMatchObject(refused(/in use, and not empty.*Nothing was changed/))
  expect(await everything(sql)).toEqual(before)

  const served = { DATABASE_URL: (await freshDatabase()).url }
  const web = await serve('web', served)
  expect(await restoring(bytes, served)).toMatchObject(refused(/unitmirror is running on it/))
  await web.stop()
  expect((await restoring(bytes, served)).code).toBe(0)

  await sql`insert into unitmirror.migrations (hash, created_at) values ('later', 4e12)`
  expect(await restoring(bytes, env)).toMatchObject(refused(/newer release/))
  expect(await cli(['backup', file], env)).toMatchObject(refused(/newer release/))
})

test('a backup that fails leaves the older file, and no other', async () => {
  const { bytes, env, file, sql, endSessions } = await backedUp()
  const folder = join(file, '..')
  function expectUntouched() {
    expect(readFileSync(file).equals(bytes)).toBe(true)
    expect(readdirSync(folder)).toEqual(['mirror.backup'])
  }
  const full = await cli(['backup', file], env, inShell('ulimit -f 300; exec "$@"'))
  expect(full).toMatchObject(refused(/Cannot write .*Make room.*earlier file is as it was/))
  expectUntouched()

  await sql.begin(async (tx) => {
    await tx`lock table stora.units`
    const running = launch(['backup', file], env)
    await expect
      .poll(
        async () => (await tx`select from pg_locks where relation = 'stora.units'::regclass and not granted`).length,
      )
      .toBe(1)
    await endSessions()
    expect(await running.done).toMatchObject(refused(/No backup was made/))
  })
  expectUntouched()

  const nothing = { DATABASE_URL: (await freshDatabase({ empty: true })).url }
  expect(await cli(['backup', file], nothing)).toMatchObject(refused(/holds no mirror/, 2))
  expect(await cli(['backup', join(folder, 'absent/x')], env)).toMatchObject(refused(/folder does not exist/))
  expect(await cli(['backup', folder], env)).toMatchObject(refused(/not a file/, 2))
  expectUntouched()

  const [settings, link] = [join(folder, '.env'), join(folder, 'latest')]
  writeFileSync(settings, 'PORT=1\n')
  expect(await cli(['backup', settings], env)).toMatchObject(refused(/not a backup, so it is left alone/, 2))
  expect(readFileSync(settings, 'utf8')).toBe('PORT=1\n')
  symlinkSync(file, link)
  await succeed(['backup', link], env)
  expect([lstatSync(link).isSymbolicLink(), readFileSync(file).equals(bytes)]).toEqual([true, false])
})

test('an empty mirror never replaces a backup', async () => {
  const { file, bytes } = await backedUp()
  const empty = await freshDatabase()
  await empty.sql`insert into unitmirror.connections (id, source, stored, time_zone) values ('stora', 'stora', false, 'UTC')`
  expect(await cli(['backup', file], { DATABASE_URL: empty.url })).toMatchObject(
    refused(/holds no records.*DATABASE_URL/, 2),
  )
  expect(readFileSync(file).equals(bytes)).toBe(true)
})
