import type { Sql } from '../db/client.ts'
import { type Query, readOnlyQuery } from '../reports/query.ts'

interface Parts extends Pick<Query, 'values'> {
  /** Common table expressions that the selects share. */
  shared: string
  selects: Record<string, string>
}

/** The rows of each select, under its name. It is one statement, so all of them see the same moment. */
export async function readParts<Rows>(
  sql: Sql,
  { shared, selects, values }: Parts,
  signal: AbortSignal,
): Promise<Rows> {
  const pairs = Object.entries(selects).map(
    ([name, select]) => `'${name}', (select coalesce(json_agg(part), '[]') from (${select}) as part)`,
  )
  const text = `with ${shared} select json_build_object(${pairs.join(', ')})`
  let json = ''
  for await (const { rows } of readOnlyQuery(sql, { text, values, small: true }, signal)) json = String(rows[0]?.[0])
  return JSON.parse(json) as Rows
}
