import { type Context, Hono } from 'hono'
import type { StoredgeOptions } from '../options.ts'
import { RESOURCE_NAMES, type ResourceName, singular } from '../resources.ts'
import { belongsTo, type Data, listed, type Row, served } from '../tables.ts'
import { FACILITY_ZONE, type Fields } from '../values.ts'
import { ApiError, answer, facilityOf, NOT_FOUND } from './answers.ts'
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

/** To be mounted below `/v1/:facility`. */
export function facilityRoutes(readable: () => Data, options: StoredgeOptions, facilityIds: string[]): Hono {
  const routes = new Hono()

  function list(c: Context, resource: ResourceName, keep: (row: Row) => unknown = () => true): Response {
    const data = readable()
    return listAnswer(c, data, resource, listed(data, resource, facilityOf(c)).filter(keep))
  }

  function named(c: Context, resource: ResourceName): Row {
    const row = readable().tables[resource].get(c.req.param('id') ?? '')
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
      return answer(c, { [singular(resource)]: served(readable(), named(c, resource)) })
    })
  }
  return routes
}
