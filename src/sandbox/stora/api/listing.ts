import type { Random } from '../../random.ts'
import type { StoraOptions } from '../options.ts'
import { RESOURCES, type ResourceName } from '../resources.ts'
import type { Row } from '../tables.ts'
import { type Fields, timeOf } from '../values.ts'
import { filterNames, filtersOf } from './filters.ts'
import { choice, paginate, type Query } from './query.ts'
import type { ApiState } from './state.ts'

type SortKey = (row: Row) => number | string

const MAX_KEPT_LISTINGS = 16

function sortKey(options: StoraOptions, resource: ResourceName, sortBy: string): SortKey {
  if (sortBy === 'updated_at') return (row) => row.changedAt
  if (sortBy === 'position') return (row) => Number(row.record.position)
  if (sortBy !== 'created_at') return (row) => String(row.record[sortBy] ?? '')
  // A null sorts as oldest, where a reader of the newest pages will miss it.
  const draftsAreNull = resource === 'invoices' && options.draftCreatedAtNull
  return ({ record }) => (draftsAreNull && record.status === 'draft' ? 0 : (timeOf(record.created_at) ?? 0))
}

function sorted(rows: Row[], keyOf: SortKey, direction: string): Row[] {
  const ascending = rows
    .map((row) => ({ row, key: keyOf(row) }))
    .sort((a, b) => (a.key < b.key ? -1 : Number(a.key > b.key)))
    .map(({ row }) => row)
  return direction === 'ASC' ? ascending : ascending.reverse()
}

/** The rows from `start` to `end`, after dealing afresh each run of ties that reaches into that range. */
function sliceWithShuffledTies(rows: Row[], start: number, end: number, keyOf: SortKey, random: Random): Row[] {
  const keyAt = (index: number): number | string | undefined => rows[index] && keyOf(rows[index])
  const page: Row[] = []
  while (start + page.length < end) {
    const position = start + page.length
    const key = keyAt(position)
    let [from, to] = [position, position + 1]
    while (keyAt(from - 1) === key) from--
    while (keyAt(to) === key) to++
    page.push(...random.shuffled(rows.slice(from, to)).slice(0, Math.min(to, end) - position))
  }
  return page
}

/** One page of a resource, or of those of its records that have the ids in `only`. */
export function listPage(
  state: ApiState,
  random: Random,
  resource: ResourceName,
  query: Query,
  only?: string[],
): { rows: Row[]; pagination: Fields } {
  const { options } = state
  const table = state.tables(resource)
  const byUpdated = options.sortByUpdated === 'all' || options.sortByUpdated.includes(resource) ? ['updated_at'] : []
  const sortBy = choice(options, query, 'sort_by', [
    'created_at',
    ...byUpdated,
    ...(RESOURCES[resource].sortKeys ?? []),
  ])
  const direction = choice(options, query, 'sort_direction', ['DESC', 'ASC'])
  const keyOf = sortKey(options, resource, sortBy)

  const used = filterNames(options, resource).map((name) => [name, query[name]])
  const listingKey = JSON.stringify([sortBy, direction, used, only, options.draftCreatedAtNull])
  let rows = table.listings.get(listingKey)
  if (!rows) {
    const filters = filtersOf(state, resource, query)
    const candidates = only ? only.flatMap((id) => table.rows.get(id) ?? []) : [...table.rows.values()]
    rows = sorted(
      candidates.filter((row) => filters.every((passes) => passes(row))),
      keyOf,
      direction,
    )
    if (table.listings.size >= MAX_KEPT_LISTINGS) table.listings.clear()
    // The filters of allocations read tenancies, whose changes would not empty this table's listings.
    if (resource !== 'unit_allocations' || filters.length === 0) table.listings.set(listingKey, rows)
  }

  const { start, end, pagination } = paginate(options, query, rows.length)
  if (options.tieOrder === 'stable') return { rows: rows.slice(start, end), pagination }
  return { rows: sliceWithShuffledTies(rows, start, end, keyOf, random), pagination }
}
