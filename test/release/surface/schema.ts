/** pg-boss migrates its own schema, and nobody is meant to query it. */
const OURS = `n.nspname !~ '^pg_' and n.nspname not in ('information_schema', 'unitmirror_jobs')`

/** Every release has said that the layers under the reports may change their shape. */
export const isInternal = (fact) => /^\w+ reports_(base|facts)\./.test(fact)

/** Tables and views, each with its columns in order. */
export function relations(sql) {
  return sql.unsafe(`
    select format('%I.%I', n.nspname, c.relname) as name, c.relkind in ('v', 'm') as is_view,
      array_agg(quote_ident(a.attname) order by a.attnum) as columns,
      array_agg(format_type(a.atttypid, a.atttypmod) order by a.attnum) as types
    from pg_class c
      join pg_namespace n on n.oid = c.relnamespace
      join pg_attribute a on a.attrelid = c.oid and a.attnum > 0 and not a.attisdropped
    where ${OURS} and c.relkind in ('r', 'p', 'v', 'm')
    group by 1, 2 order by 1`)
}

export async function readSchema(sql) {
  const columns = (await relations(sql)).flatMap(({ name, is_view, columns, types }) =>
    columns.map((column, index) =>
      is_view ? `view ${name} #${index + 1} ${column} ${types[index]}` : `table ${name} ${column} ${types[index]}`,
    ),
  )
  const functions = await sql.unsafe(`
    select format('function %I.%I(%s) returns %s', n.nspname, p.proname,
      pg_get_function_arguments(p.oid), coalesce(pg_get_function_result(p.oid), 'nothing')) as fact
    from pg_proc p join pg_namespace n on n.oid = p.pronamespace where ${OURS} order by 1`)
  return [...columns, ...functions.map(({ fact }) => fact)]
}

/** An edit to a released migration would never reach a database that has already run it. */
export async function readMigrations(sql) {
  const rows = await sql`select hash from unitmirror.migrations order by created_at`
  return rows.map(({ hash }, index) => `migration ${String(index).padStart(4, '0')} with the SHA-256 ${hash}`)
}
