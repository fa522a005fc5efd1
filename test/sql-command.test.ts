import { expect, test } from 'vitest'
import { cli } from './support/cli.ts'
import { freshDatabase } from './support/database.ts'

test('sql refuses a statement whose result it could not print', async () => {
  const { url } = await freshDatabase()
  const run = (query) => cli(['sql', query], { DATABASE_URL: url })
  const statements = [
    'copy (select 1) to stdout',
    '/* export */ COPY stora.units TO STDOUT (format csv, header);',
    'copy stora.units from stdin',
    `do $$ begin raise notice 'lost'; end $$`,
    'declare lost cursor for select 1',
    '/* select 1 */',
  ]
  const refusal = { code: 1, stdout: '', stderr: expect.stringContaining('--format csv') }
  expect(await Promise.all(statements.map(run))).toEqual(statements.map(() => refusal))
  expect(await run(`select 'copy' as copy where false`)).toMatchObject({ code: 0, stdout: 'copy\n----\n(0 rows)\n' })
})
