import { execFileSync } from 'node:child_process'
import { hostname, tmpdir } from 'node:os'
import { join } from 'node:path'
import { expect } from 'vitest'
import { NOWHERE } from '../../support/cli.ts'
import { DATABASE, READER } from '../stored/load.ts'

/** pg_dump leaves out roles and grants on the database itself, so they are read from the catalogue. */
async function readerRole(sql, password) {
  const [{ comment, settings }] = await sql`
    select quote_literal(shobj_description(oid, 'pg_authid')) as comment, rolconfig as settings
    from pg_roles where rolname = ${READER}`
  const grants = await sql`
    select privilege_type from pg_database, aclexplode(datacl)
    where datname = current_database() and grantee = ${READER}::regrole`
  return [
    `CREATE ROLE ${READER} LOGIN PASSWORD '${password}';`,
    `COMMENT ON ROLE ${READER} IS ${comment};`,
    ...settings.map((setting) => `ALTER ROLE ${READER} SET ${setting};`),
    ...grants.map(({ privilege_type }) => `GRANT ${privilege_type} ON DATABASE ${DATABASE} TO ${READER};`),
  ].join('\n')
}

/** Takes out what describes the machine that made the recording. */
async function forgetMachine(sql) {
  await sql`update unitmirror.leases set host = 'recorder'`
  await sql`delete from unitmirror_jobs.instance`
  await sql`update unitmirror.connections set settings = settings || jsonb_build_object('API_URL', ${NOWHERE}::text)`
}

/** Plain SQL with no COPY and no psql commands, so that any driver can load it. */
export async function dump(db, readerPassword) {
  await forgetMachine(db.sql)
  const flags = ['--no-owner', '--rows-per-insert=1000', '--no-table-access-method', '--no-tablespaces']
  const options = { encoding: 'utf8', maxBuffer: 2 ** 26 }
  const statements = execFileSync(join(process.env.POSTGRES_BIN, 'pg_dump'), [...flags, db.url], options)
    .replace(/^\\(un)?restrict .*\n/gm, '')
    .replace(/^--\n(-- .*\n)+--\n|^-- Dumped .*\n/gm, '')
    .replace(/;\n{2,}/g, ';\n')
  const text = [
    '-- Written by scripts/record-release.mjs. Do not edit. Every record and secret in it is made up.',
    await readerRole(db.sql, readerPassword),
    `${statements.trim()}\n`,
  ]
    .join('\n')
    .replaceAll(await db.value('select current_database()'), DATABASE)
  const traces = [`'${hostname()}'`, `"${hostname()}"`, tmpdir(), process.cwd()]
  expect(traces.filter((trace) => text.includes(trace))).toEqual([])
  return text
}
