import { onlyRow, type Sql } from '../db/client.ts'
import type { Report } from './catalogue.ts'
import type { Column } from './columns.ts'

/** What the database says about a report's view. */
export interface Description {
  report: Report
  definition: string | null
  columns: Column[]
  /** Each column's comment, by its name. */
  meanings: Record<string, string | null>
}

export async function describeReport(sql: Sql, report: Report): Promise<Description> {
  const view = onlyRow(
    await sql<Omit<Description, 'report'>[]>`
      select obj_description(attrelid, 'pg_class') as definition,
        json_agg(json_build_object('name', attname, 'type', atttypid::regtype) order by attnum) as columns,
        json_object_agg(attname, col_description(attrelid, attnum)) as meanings
      from pg_attribute where attrelid = to_regclass(${`reports.${report.name}`}) and attnum > 0 group by attrelid`,
  )
  return { report, ...view }
}

export async function describeReports(sql: Sql, reports: Report[]): Promise<Description[]> {
  const views: Description[] = []
  for (const report of reports) views.push(await describeReport(sql, report))
  return views
}
