import { createRoute, z } from '@hono/zod-openapi'
import { connectionKey, requireConnection } from '../../queries/connections.ts'
import { wholeNumber } from '../../queries/input.ts'
import type { Services } from '../../queries/services.ts'
import { listRuns, requestSync, syncOptions } from '../../queries/sync.ts'
import { ADMIN_SECURITY, API_REFUSALS, json, type Routes } from '../openapi.ts'

const run = z
  .object({
    id: z.int(),
    connection_id: z.string(),
    kind: z.enum(['backfill', 'reconcile', 'sweep', 'retry']),
    started_at: z.iso.datetime(),
    finished_at: z.iso.datetime().nullable(),
    outcome: z.enum(['running', 'succeeded', 'incomplete', 'needs_confirmation', 'failed', 'interrupted']),
    calls: z.int(),
    rows_seen: z.int(),
    rows_repaired: z.int(),
    rows_deleted: z.int(),
    error: z.string().nullable(),
  })
  .openapi('Run')

const runs = createRoute({
  method: 'get',
  path: '/api/connections/{connection}/runs',
  operationId: 'listRuns',
  summary: "A connection's runs, newest first",
  security: ADMIN_SECURITY,
  request: { params: connectionKey, query: z.object({ limit: wholeNumber(1, 1000).default(20) }) },
  responses: { 200: json('The runs.', z.object({ runs: z.array(run) })), ...API_REFUSALS },
})

const sync = createRoute({
  method: 'post',
  path: '/api/connections/{connection}/sync',
  operationId: 'requestSync',
  summary: 'Asks the workers to reconcile now',
  security: ADMIN_SECURITY,
  request: { params: connectionKey, query: syncOptions },
  responses: { 202: json('A worker will begin the run.', z.object({ requested: z.literal(true) })), ...API_REFUSALS },
})

export function mountSyncApi(app: Routes, services: Services): void {
  app.openapi(runs, async (c) => {
    const { connection } = c.req.valid('param')
    await requireConnection(services.sql, connection)
    return c.json({ runs: await listRuns(services.sql, connection, c.req.valid('query').limit) }, 200)
  })
  app.openapi(sync, async (c) => {
    await requestSync(services, c.req.valid('param').connection, c.req.valid('query').full === 'true')
    return c.json({ requested: true as const }, 202)
  })
}
