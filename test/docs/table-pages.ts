// Writes docs/tables.md and docs/tables/ from the SQL comments of a migrated database.
import { anchorOf } from './markdown.ts'

export const REWRITE = 'npm test -- test/tables.test.ts -u'

const NOTICE = `<!-- Generated from the SQL comments. Change those, or test/docs/table-pages.ts, and run: ${REWRITE} -->`

/** The columns that the index explains once. A table still lists one whose comment differs from the usual. */
const MIRRORED = {
  heading: 'Columns that the mirrored tables share',
  names: ['connection_id', 'id', 'facility_id', 'currency', 'position', 'raw', 'synced_at', 'sync_delay', 'deleted_at'],
}
const REPORTED = {
  heading: 'Columns that the reports share',
  names: ['connection_id', 'site_id', 'site_name', 'currency', 'month', 'customer_id', 'customer_name'],
}

const PAGES = [
  {
    schema: 'reports',
    title: 'Columns of the reports',
    shared: REPORTED,
    intro: `This page defines each column of the views in the schema \`reports\`. [Reports](../reports.md) and
[the accounting reports](../accounting.md) give the rules behind the figures. Amounts are in major units, such as pounds.`,
  },
  {
    schema: 'stora',
    title: "Stora's tables",
    shared: MIRRORED,
    intro: `This page describes the tables in the schema \`stora\`. The meanings come from Stora's public documents, and often only
from a field's name and an example. They have not been checked on a live account, so a column may hold other values.`,
  },
  {
    schema: 'storedge',
    title: "storEDGE's tables",
    shared: MIRRORED,
    intro: `This page describes the tables in the schema \`storedge\`. Most meanings come from a field's name and its value in
storEDGE's public examples. They have not been checked on a live account, so a column may hold other values.
[storEDGE](../storedge.md) says which sensitive fields are dropped before anything is stored.`,
  },
  {
    schema: 'sources',
    title: 'Records from other services',
    shared: MIRRORED,
    intro:
      'This page describes the one table that holds the records of every service connected by a [profile](../profiles.md).',
  },
  {
    schema: 'unitmirror',
    title: 'History, events and runs',
    intro: `This page describes the three parts of the schema \`unitmirror\` that are meant for queries.
[Querying the past](../history.md) has examples for the history.`,
  },
]

const INDEX_INTRO = `# Tables and columns

Use these pages to look up what a table or a column means. They are made from the database's own SQL comments, so
\`\\d+ stora.invoices\` in psql, or a BI tool, shows the same text.

Start with the views in \`reports\`, which answer [the usual questions](reports.md). Query the vendor's tables for
anything else, and see [Querying the past](history.md) for earlier versions of a record. In the vendor's tables:

- A deleted record keeps its row, so filter on \`deleted_at is null\`.
- Two connections (vendor accounts) can use the same ids, so join on \`connection_id\` as well as the id.
- A value that does not fit its column's type is null there. You can still read it in \`raw\`.
- A column that ends in \`_minor\` is money in minor units, such as pence or cents, in the row's \`currency\`.
- A record's lines or prices are in a table of their own, such as \`stora.invoice_line_items\`. Where that table has no
  \`deleted_at\`, join to the record to leave out the lines of deleted ones.

\`\`\`sql
select i.currency, l.description, sum(l.total_minor) as total_minor
from stora.invoice_line_items l
join stora.invoices i on (i.connection_id, i.id) = (l.connection_id, l.invoice_id)
where i.deleted_at is null and i.status = 'paid'
group by 1, 2 order by 3 desc limit 10
\`\`\``

/** Every table and view that users are meant to query, with its columns. */
export function readRelations(sql) {
  return sql`
    select nspname as schema, relname as name, obj_description(c.oid, 'pg_class') as comment,
      json_agg(json_build_object('name', attname, 'comment', col_description(c.oid, attnum),
        'type', replace(format_type(atttypid, null), 'timestamp with time zone', 'timestamptz')) order by attnum) as columns
    from pg_class c
    join pg_namespace n on n.oid = relnamespace
    join pg_attribute on attrelid = c.oid and attnum > 0 and not attisdropped
    where relkind in ('r', 'p', 'v') and nspname !~ '^(pg_|information_schema$|reports_|unitmirror_)'
      and (nspname <> 'unitmirror' or relname in ('history', 'events', 'runs'))
    group by nspname, c.oid order by nspname, relname`
}

const code = (name) => `\`${name}\``
const escaped = (text) => text.replace(/[|<*]/g, '\\$&')
const wrapped = (text) => text.replace(/(.{1,120})(?: |$)/g, '$1\n').trimEnd()
const page = (blocks) => `${[NOTICE, ...blocks].filter(Boolean).join('\n\n')}\n`

function columnTable(columns) {
  const rows = columns.map(({ name, type, comment }) => `| ${code(name)} | ${type} | ${escaped(comment)} |`)
  return ['| Column | Type | Meaning |', '| --- | --- | --- |', ...rows].join('\n')
}

/** Each of the group's columns, with the comment that most of its tables give it. */
function sharedColumns(group, relations) {
  const schemas = PAGES.filter(({ shared }) => shared === group).map(({ schema }) => schema)
  const columns = relations.filter(({ schema }) => schemas.includes(schema)).flatMap((relation) => relation.columns)
  return group.names.map((name) => {
    const namesakes = columns.filter((column) => column.name === name)
    return Object.values(Object.groupBy(namesakes, ({ comment }) => comment)).sort((a, b) => b.length - a.length)[0][0]
  })
}

function section({ schema, name, comment, columns }, group, usual) {
  const isUsual = (column) => usual.some((each) => each.name === column.name && each.comment === column.comment)
  const shared = columns.filter(isUsual).map((column) => code(column.name))
  return [
    `## ${schema}.${name}`,
    wrapped(escaped(comment)),
    columnTable(columns.filter((column) => !isUsual(column))),
    shared.length > 0 &&
      `It also has these [shared columns](../tables.md#${anchorOf(group.heading)}):\n${shared.join(', ')}.`,
  ]
}

/** The text of each page, by its path. */
export function tablePages(relations) {
  const pages = {}
  const contents = []
  for (const { schema, title, intro, shared } of PAGES) {
    const own = relations.filter((relation) => relation.schema === schema)
    const usual = shared ? sharedColumns(shared, relations) : []
    const sections = own.flatMap((relation) => section(relation, shared, usual))
    pages[`docs/tables/${schema}.md`] = page([`# ${title}`, wrapped(intro.replaceAll('\n', ' ')), ...sections])
    const links = own.map(({ name }) => `[${name}](tables/${schema}.md#${anchorOf(schema + name)})`)
    contents.push(`| [${code(schema)}](tables/${schema}.md) | ${links.join(', ')} |`)
  }
  pages['docs/tables.md'] = page([
    INDEX_INTRO,
    '## Find a table',
    ['| Schema | Tables and views |', '| --- | --- |', ...contents].join('\n'),
    ...[MIRRORED, REPORTED].flatMap((group) => [
      `## ${group.heading}`,
      'Each of these means the same wherever it appears, unless a table lists it with a meaning of its own.',
      columnTable(sharedColumns(group, relations)),
    ]),
  ])
  return pages
}
