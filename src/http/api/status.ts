import { createRoute, z } from '@hono/zod-openapi'
import type { Sql } from '../../db/client.ts'
import { RESOURCE_STATES } from '../../health/evidence.ts'
import { allHealthy, readStatus } from '../../health/status.ts'
import { ADMIN_REFUSALS, ADMIN_SECURITY, json, type Routes, refusal } from '../openapi.ts'

const instant = z.iso.datetime().nullable()

const resourceHealth = z
  .object({
    resource: z.string(),
    scope: z.string().nullable().describe('The facility, where the vendor keeps a list for each.'),
    state: z.enum(RESOURCE_STATES),
    strategy: z.string().describe('How changes are found: filter, sort, rolling, whole or nested.'),
    filter: z.string().nullable(),
    records: z.int().nullable(),
    last_success_at: instant,
    last_sweep_at: instant,
    worst_case_staleness_seconds: z.number().describe('How long a change whose webhook was lost can stay unseen.'),
    worst_case_deletion_delay_seconds: z.number(),
    pending: z.int().describe('Records waiting to be read from the API.'),
    rows_with_misfits: z.int().describe('Rows with a value that did not fit its column and is only in raw.'),
    walk_seen: z.int().nullable(),
    walk_total: z.int().nullable(),
    detail: z.string().nullable(),
    left_out: z.boolean().describe('Skipped on purpose, and not because it cannot be read.'),
  })
  .openapi('ResourceHealth')

const connectionStatus = z
  .object({
    id: z.string(),
    source: z.string(),
    time_zone: z.string(),
    healthy: z.boolean(),
    problems: z.array(z.string()).describe('Why it is not healthy, each with its remedy.'),
    events: z.object({
      waiting: z.int(),
      oldest_waiting_seconds: z.number(),
      failed: z.int(),
      last_received_at: instant,
    }),
    budget: z.object({ limits: z.array(z.string()), calls_last_minute: z.int(), calls: z.int(), throttled: z.int() }),
    endpoint: z
      .object({ state: z.string(), url: z.string().nullable(), detail: z.string().nullable() })
      .nullable()
      .describe('Null unless unitmirror has registered a webhook endpoint, or tried to.'),
    needs_authorization: z.boolean(),
    resources: z.array(resourceHealth),
    filling: z.boolean().describe('Unhealthy only because a backfill, which is making progress, has not finished.'),
  })
  .openapi('ConnectionStatus')

const status = createRoute({
  method: 'get',
  path: '/api/status',
  operationId: 'getStatus',
  summary: 'Freshness, backlog, failures and budget, as in `unitmirror status --json`',
  security: ADMIN_SECURITY,
  responses: {
    200: json(
      'The status, healthy or not.',
      z.object({ healthy: z.boolean(), connections: z.array(connectionStatus) }),
    ),
    ...ADMIN_REFUSALS,
    503: refusal('The database is away.'),
  },
})

export function mountStatusApi(app: Routes, sql: Sql): void {
  app.openapi(status, async (c) => {
    const connections = await readStatus(sql)
    return c.json({ healthy: allHealthy(connections), connections }, 200)
  })
}
