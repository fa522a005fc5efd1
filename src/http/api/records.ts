import { createRoute } from '@hono/zod-openapi'
import { assessNeeds } from '../../health/report-needs.ts'
import { CUSTOMER_NEEDS, readCustomer } from '../../queries/records/customer.ts'
import {
  customerInput,
  customerSchema,
  recordKey,
  searchInput,
  searchSchema,
  unitSchema,
} from '../../queries/records/schema.ts'
import { SEARCH_NEEDS, search } from '../../queries/records/search.ts'
import { readUnit, UNIT_NEEDS } from '../../queries/records/unit.ts'
import type { Services } from '../../queries/services.ts'
import { untilClosed } from '../../queries/streaming.ts'
import { ADMIN_SECURITY, API_REFUSALS, json, type Routes } from '../openapi.ts'
import { trust } from './trust.ts'

const MONEY = 'Money is in major units. Null means not known.'

const find = createRoute({
  method: 'get',
  path: '/api/search',
  operationId: 'search',
  summary: 'Customers, units and invoices, found without regard to case and accents',
  security: ADMIN_SECURITY,
  request: { query: searchInput },
  responses: { 200: json('Up to 50 of each.', searchSchema.extend(trust)), ...API_REFUSALS },
})

const customer = createRoute({
  method: 'get',
  path: '/api/customers/{connection}/{id}',
  operationId: 'getCustomer',
  summary: "A customer's balance, rentals, invoices, credits, exceptions and changes",
  description: MONEY,
  security: ADMIN_SECURITY,
  request: { params: recordKey, query: customerInput },
  responses: { 200: json('The customer.', customerSchema.extend(trust)), ...API_REFUSALS },
})

const unit = createRoute({
  method: 'get',
  path: '/api/units/{connection}/{id}',
  operationId: 'getUnit',
  summary: 'Who has had a unit, at what rent, and its statuses',
  description: MONEY,
  security: ADMIN_SECURITY,
  request: { params: recordKey },
  responses: { 200: json('The unit.', unitSchema.extend(trust)), ...API_REFUSALS },
})

export function mountRecordsApi(app: Routes, services: Services): void {
  const { sql } = services
  app.openapi(find, async (c) => {
    const { complete, notices } = await assessNeeds(sql, SEARCH_NEEDS, {})
    return c.json(
      { ...(await search(sql, c.req.valid('query').q, untilClosed(c.env.outgoing))), complete, notices },
      200,
    )
  })
  app.openapi(customer, async (c) => {
    const key = c.req.valid('param')
    const { complete, notices } = await assessNeeds(sql, CUSTOMER_NEEDS, key)
    const found = await readCustomer(services, key, c.req.valid('query'), untilClosed(c.env.outgoing))
    return c.json({ ...found, complete, notices }, 200)
  })
  app.openapi(unit, async (c) => {
    const key = c.req.valid('param')
    const { complete, notices } = await assessNeeds(sql, UNIT_NEEDS, key)
    return c.json({ ...(await readUnit(services, key, untilClosed(c.env.outgoing))), complete, notices }, 200)
  })
}
