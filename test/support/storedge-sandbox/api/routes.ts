import { type Context, Hono } from 'hono'
import { RESOURCE_NAMES, type ResourceName, singular } from '../resources.ts'
import { belongsTo, type Data, listed, present, type Row } from '../tables.ts'
import { FACILITY_ZONE, type Fields } from '../values.ts'
import { ApiError, answer } from './answers.ts'
import { listAnswer } from './listing.ts'

const SUBSETS: [ResourceName, string, (record: Fields) => unknown][] = [
  ['tenants', 'current', (tenant) => tenant.active],
  ['ledgers', 'current', (ledger) => ledger.active],
  ['ledgers', 'previous', (ledger) => !ledger.active],
  ['units', 'available', (unit) => unit.available_for_move_in],
  ['leads', 'current', (lead) => !lead.closed],
  ['leads', 'reservations', (lead) => !lead.closed && lead.unit],
  ['leads', 'inquiries', (lead) => !lead.closed && !lead.unit],
]

/** One wording for a missing record and a missing path, so that a client cannot tell which it met. */
export const NOT_FOUND = 'Resource not found'

/** To be mounted below `/v1/:facility`. */
export function facilityRoutes(data: Data, facilityIds: string[]): Hono {
  const { tables, options } = data
  const routes = new Hono()
  const facilityOf = (c: Context): string => c.req.param('facility') ?? ''

  function list(c: Context, resource: ResourceName, keep: (row: Row) => unknown = () => true): Response {
    return listAnswer(c, data, resource, listed(data, resource, facilityOf(c)).filter(keep))
  }

  function named(c: Context, resource: ResourceName): Row {
    const row = tables[resource].get(c.req.param('id') ?? '')
    if (!row || !belongsTo(row, facilityOf(c))) throw new ApiError('not_found', NOT_FOUND)
    return row
  }

  routes.get('/info', (c) => {
    const id = facilityOf(c)
    const facility = { id, name: `Facility ${facilityIds.indexOf(id) + 1}`, time_zone: FACILITY_ZONE.name }
    return answer(c, { [options.infoWrapper]: facility })
  })
  routes.get('/ledgers/:id/invoices', (c) => {
    const { id } = named(c, 'ledgers').record
    return list(c, 'invoices', (row) => row.ledgerIds.includes(id))
  })
  routes.get('/unit_groups/:id/units', (c) => {
    const { id } = named(c, 'unit_groups').record
    return list(c, 'units', (row) => row.record.unit_group_id === id)
  })
  for (const [resource, name, keep] of SUBSETS) {
    routes.get(`/${resource}/${name}`, (c) => list(c, resource, (row) => keep(row.record)))
  }
  for (const resource of RESOURCE_NAMES) {
    if (resource !== 'invoices') routes.get(`/${resource}`, (c) => list(c, resource))
    routes.get(`/${resource}/:id`, (c) => {
      if (options.singleReads !== 'all' && !options.singleReads.includes(resource)) return c.notFound()
      return answer(c, { [singular(resource)]: present(data, named(c, resource)) })
    })
  }
  return routes
}
