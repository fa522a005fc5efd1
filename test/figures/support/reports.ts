import { expect, test } from 'vitest'
import { brokenDailyTies } from './ties.ts'

/** Reads every report. Returns a function that gives one site's part of them. */
export async function readReports(sql) {
  const views = await sql`select table_name as name from information_schema.columns
    where table_schema = 'reports' and column_name = 'site_id' and table_name <> 'occupancy_daily'`
  const read = async ({ name }) => [name, await sql`select to_jsonb(r) as row from reports.${sql(name)} r`]
  const all = new Map(await Promise.all(views.map(read)))
  return (siteId) => {
    function rows(view) {
      if (!all.has(view)) throw new Error(`There is no view reports.${view}`)
      return all.get(view).flatMap(({ row }) => (row.site_id === siteId ? [row] : []))
    }
    const by = (key, view, column = undefined) =>
      Object.fromEntries(rows(view).map((row) => [row[key], column ? row[column] : row]))
    return {
      views: [...all.keys()],
      rows,
      by,
      /** The months in which a column is not 0, with its value in each. */
      moved: (view, column) => Object.fromEntries(Object.entries(by('month', view, column)).filter(([, n]) => n !== 0)),
      /** The rows of the months before `month`, in a fixed order. */
      before: (month, view) =>
        rows(view)
          .filter((row) => row.month < month)
          .sort((a, b) => `${a.currency}${a.month}`.localeCompare(`${b.currency}${b.month}`)),
      exceptions: (kind) =>
        Object.fromEntries(
          rows('exceptions').flatMap((row) => (row.kind === kind ? [[row.record_id, row.amount]] : [])),
        ),
    }
  }
}

/**
 * A test for each case, all served by two syncs. `given` fills a site of the case's own, and returns what the other
 * steps need. `later` edits it between the syncs. `check` gets the reports after the second, and then after the first.
 * Whatever the case, its site's days must add up to its months.
 */
export function testCases(cases, openWorld) {
  async function run() {
    const { world, siteFor } = await openWorld()
    const sites = cases.map(siteFor)
    const made = cases.map(({ given }, index) => given(sites[index]))
    await world.sync()
    const first = await readReports(world.sql)
    for (const [index, { later }] of cases.entries()) later?.(sites[index], made[index])
    await world.sync('--full')
    const second = await readReports(world.sql)
    return sites.map(({ id }, index) => [second(id), made[index], first(id)])
  }
  let results = null
  for (const [index, { name, check }] of cases.entries()) {
    test(name, async () => {
      results ??= run()
      const result = (await results)[index]
      check(...result)
      expect(brokenDailyTies(result[0])).toEqual([])
    })
  }
}
