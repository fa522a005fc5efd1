import type { Context } from 'hono'
import type { StoredgeOptions } from '../options.ts'
import type { ResourceName } from '../resources.ts'
import { type Data, type Row, served } from '../tables.ts'
import { FACILITY_ZONE, timeOf } from '../values.ts'
import { ApiError, answer } from './answers.ts'

const DEFAULT_PAGE_SIZE = 100

function countParameter(c: Context, name: string, fallback: number): number {
  const value = c.req.query(name) ?? String(fallback)
  if (!/^[1-9]\d*$/.test(value)) throw new ApiError('bad_parameter', `${name} must be a whole number from 1`)
  return Number(value)
}

/** A time without an offset is taken as facility time, not as UTC. */
function timeParameter(c: Context, name: string): number | undefined {
  const value = c.req.query(name)
  if (value === undefined) return undefined
  const [, day, clock = 'T00:00', zone = FACILITY_ZONE.offset] =
    /^(\d{4}-\d\d-\d\d)(T[\d:.]+)?(Z|[+-]\d\d:?\d\d)?$/.exec(value) ?? []
  const time = day ? timeOf(day + clock + zone) : undefined
  if (time === undefined) throw new ApiError('bad_parameter', `${name} must be an ISO 8601 time`)
  return time
}

function filtered(c: Context, options: StoredgeOptions, resource: ResourceName, rows: Row[]): Row[] {
  const mode = resource === 'invoices' && !options.invoiceUpdatedSince ? 'ignored' : options.updatedSince
  const since = mode === 'ignored' ? undefined : timeParameter(c, 'updated_since')
  const after = timeParameter(c, 'created_after') ?? Number.NEGATIVE_INFINITY
  const before = timeParameter(c, 'created_before') ?? Number.POSITIVE_INFINITY
  const ids = options.onlyIds ? c.req.query('only_ids')?.split(',') : undefined
  return rows
    .filter(({ changedAt }) => since === undefined || (mode === 'inclusive' ? changedAt >= since : changedAt > since))
    .filter(({ createdAt }) => createdAt > after && createdAt < before)
    .filter(({ record }) => !ids || ids.includes(record.id))
}

export function listAnswer(c: Context, data: Data, resource: ResourceName, rows: Row[]): Response {
  const { options } = data
  // No sort key is documented for any collection.
  if (c.req.query('sort') !== undefined) throw new ApiError('bad_sort', 'This collection cannot be sorted')
  const matching = filtered(c, options, resource, rows)
  if (resource === 'invoices' && !options.invoicePaging) {
    return answer(c, { invoices: matching.map((row) => served(data, row)) })
  }
  const page = countParameter(c, 'page', 1)
  const size = Math.min(countParameter(c, 'per_page', DEFAULT_PAGE_SIZE), options.maxPageSize)
  const pages = Math.max(1, Math.ceil(matching.length / size))
  const records = matching.slice((page - 1) * size, page * size).map((row) => served(data, row))
  const pagination = {
    current_page: page,
    total_pages: pages,
    per_page: size,
    total_entries: matching.length,
    previous_page: page > 1 ? page - 1 : null,
    next_page: page < pages ? page + 1 : null,
  }
  return answer(c, { [resource]: records }, pagination)
}
