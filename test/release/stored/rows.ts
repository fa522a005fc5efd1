import { relations } from '../surface/schema.ts'

/** The digest of the views and what they derive from the mirror. Every change to the views replaces both. */
const REPLACED = /^unitmirror\.definitions$|^reports_facts\./

/** A version keeps these when a later one closes it. */
const VERSIONS = { name: 'unitmirror.history', columns: ['connection_id, resource, id, valid_from, deleted, raw'] }

async function rowsOf(sql, { name, columns }) {
  const rows = await sql.unsafe(`select to_jsonb(t)::text as json from (select ${columns} from ${name}) t`)
  return rows.map(({ json }) => json)
}

/** Remembers every row and version. Later comparisons read only the columns that there are now. */
export async function remember(sql) {
  const tables = (await relations(sql)).filter(({ name, is_view }) => !is_view && !REPLACED.test(name))
  const held = []
  for (const table of [...tables, VERSIONS]) held.push({ ...table, rows: await rowsOf(sql, table) })
  const without = (rows, others) => rows.filter((row) => !others.includes(row))
  return {
    /** The remembered rows that are gone or altered. */
    async lost() {
      const lost = []
      for (const table of held) {
        const rows = without(table.rows, await rowsOf(sql, table))
        lost.push(...rows.map((row) => ({ table: table.name, row: JSON.parse(row) })))
      }
      return lost
    },
    /** The ids of the records that have gained a version. */
    async changed() {
      const gained = without(await rowsOf(sql, VERSIONS), held.at(-1).rows)
      return [...new Set(gained.map((row) => JSON.parse(row).id))].sort()
    },
  }
}

/** The tables in which a text appears. */
export async function tablesHolding(sql, text) {
  const found = []
  for (const { name } of (await relations(sql)).filter(({ is_view }) => !is_view)) {
    const content = name === 'unitmirror.events' ? `convert_from(body, 'UTF8')` : 't::text'
    const rows = await sql.unsafe(`select from ${name} t where ${content} ilike $1`, [`%${text}%`])
    if (rows.length > 0) found.push(name)
  }
  return found
}
