import { expect, test } from 'vitest'
import { definitions } from '../src/app/definitions.ts'
import { connect } from '../src/db/connect.ts'
import { migrate } from '../src/db/migrate.ts'
import { filesUnder } from './docs/markdown.ts'
import { REWRITE, readRelations, tablePages } from './docs/table-pages.ts'
import { freshDatabase } from './support/database.ts'

/** A comment is a sentence that says more than where the value came from, or what its unit is. */
const saysSomething = (comment) =>
  /^\S.{10,}\.$/.test(comment ?? '') && !/^(The API's \S+|In minor units.*)$/.test(comment)

test('every table and column that users query has a comment, and the pages of tables are up to date', async () => {
  const relations = await readRelations((await freshDatabase()).sql)
  const comments = relations.flatMap(({ schema, name, comment, columns }) => [
    [`${schema}.${name}`, comment],
    ...columns.map((column) => [`${schema}.${name}.${column.name}`, column.comment]),
  ])
  expect(comments.length).toBeGreaterThan(1000)
  expect(
    comments.filter(([, comment]) => !saysSomething(comment)).map(([name]) => name),
    'These need a SQL comment that says what they mean',
  ).toEqual([])

  const pages = tablePages(relations)
  const schemas = new Set(relations.map(({ schema }) => `docs/tables/${schema}.md`))
  const unwritten = [...schemas, ...filesUnder('docs/tables')].filter((path) => !(path in pages))
  expect(unwritten, 'test/docs/table-pages.ts does not write these').toEqual([])
  for (const [path, text] of Object.entries(pages))
    await expect(text, `${path} is out of date. Run \`${REWRITE}\``).toMatchFileSnapshot(`../${path}`)
})

test('an upgrade brings new comments with no migration', async () => {
  const { url, sql } = await freshDatabase()
  const current = await readRelations(sql)
  await sql.unsafe(`update unitmirror.definitions set digest = 'of an earlier release';
    comment on column stora.invoices.number is 'The API''s number.'; comment on column unitmirror.runs.kind is null`)
  const database = await connect(url)
  expect(await migrate(database.sql, definitions()).finally(database.close)).toBe(0)
  expect(await readRelations(sql)).toEqual(current)
})
