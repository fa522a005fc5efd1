import { readdirSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { PATIENT, succeed } from '../release/commands.ts'
import { releases } from '../release/releases.ts'
import { loadRelease } from '../release/stored/load.ts'
import { scratchFolder } from '../support/cli.ts'
import { freshDatabase } from '../support/database.ts'
import { allReports, busyMirror, everything, expectHolds, KEY } from './mirror.ts'

const FIXTURES = join(import.meta.dirname, 'fixtures')
const { RECORD_BACKUP } = process.env

if (RECORD_BACKUP) {
  test('record a backup for later releases to restore', PATIENT, async () => {
    await succeed(['backup', join(FIXTURES, `${RECORD_BACKUP}.gz`)], (await busyMirror()).env)
  })
}

test.for(readdirSync(FIXTURES))('the recorded backup %s restores', async (name) => {
  const file = join(FIXTURES, name)
  for (const empty of [true, false]) {
    const { url, sql, value } = await freshDatabase({ empty })
    const printed = await succeed(['restore', file, '--json'], { DATABASE_URL: url, ENCRYPTION_KEY: KEY })
    expect(JSON.parse(printed).warnings).toEqual([])
    await expectHolds(sql, file)
    expect(await value('select sum(units)::int from reports.occupancy')).toBe(6)
  }
})

test(
  "the first release's database is backed up as it is, and restores as an upgrade would leave it",
  PATIENT,
  async () => {
    const { db } = await loadRelease(releases()[0])
    const file = join(scratchFolder(), 'mirror.backup')
    await succeed(['backup', file], { DATABASE_URL: db.url })
    expect(await db.value('select count(*)::int from unitmirror.migrations')).toBe(1)
    await succeed(['migrate'], { DATABASE_URL: db.url })
    const [rows, reports] = [await everything(db.sql), await allReports(db.sql)]

    // One target is migrated further than the backup, and has something of the user's on its tables.
    const [empty, migrated] = [await freshDatabase({ empty: true }), await freshDatabase()]
    await migrated.sql`create view public.my_units as select * from stora.units`
    const schemas = 'select array_agg(nspname::text order by nspname) from pg_namespace where nspname !~ $1'
    for (const target of [empty, migrated]) {
      await succeed(['restore', file], { DATABASE_URL: target.url })
      expect(await everything(target.sql)).toEqual(rows)
      expect(await allReports(target.sql)).toEqual(reports)
      expect(await target.value(schemas, ['^pg_'])).toEqual(await db.value(schemas, ['^(pg_|mine)']))
    }
    expect(await migrated.value('select count(*)::int from public.my_units')).toBe(rows['stora.units'].length)
  },
)
