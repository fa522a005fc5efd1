import type { Sql } from '../../db/client.ts'
import { readOnlyQuery } from '../../reports/query.ts'

export interface Parts {
  /** Common table expressions that the selects share. */
  shared: string
  selects: Record<string, string>
  values: (string | number)[]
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

/** The connection named by $1, as the functions of `reports_base` take it. */
export const CONNECTION = `here as materialized (
  select c, c.connection_id, c.time_zone from reports_facts.connections c where c.connection_id = $1::text)`

/** An amount as the reports give it: in major units, and null unless the lists under it have been read. */
export function amount(minor: string, currency: string, ...subjects: string[]): string {
  return `case when known ?& '{${subjects}}' then reports_base.major(${minor}, ${currency}) end`
}

export function localDay(instant: string): string {
  return `reports_base.local_day(nullif(${instant}, 'infinity'), time_zone)`
}
