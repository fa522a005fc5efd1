import { groupBy } from '../../support/collections.ts'
import type { Row } from '../rows.ts'

/** Changes `rows`, so that those of a group in which `id` varies show it after `name`. */
function addIds(rows: Row[], group: string[], name: string, id: string): void {
  for (const alike of groupBy(rows, (row) => JSON.stringify(group.map((column) => row[column]))).values()) {
    if (alike.every((row) => row[id] === alike[0]?.[id])) continue
    for (const row of alike) if (row[id]) row[name] = row[name] ? `${row[name]} (${row[id]})` : row[id]
  }
}

/**
 * A terminal has no room for columns of ids. So an id stands in for a name that is missing, and follows one that two
 * sites or customers share, or that one customer's two rentals do.
 */
export function toldApart(given: Row[], keys: string[]): Row[] {
  const rows = given.map((row) => ({ ...row }))
  const names = keys.filter((key) => key.endsWith('_name'))
  for (const name of names) {
    const id = name.replace(/_name$/, '_id')
    for (const row of rows) row[name] ||= row[id] ?? null
    addIds(rows, ['connection_id', name, ...(name === 'site_name' ? [] : ['site_id'])], name, id)
  }
  const last = names.at(-1)
  if (last) for (const id of ['rental_id', 'record_id']) addIds(rows, keys, last, id)
  return rows
}
