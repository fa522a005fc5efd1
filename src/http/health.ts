import { createRoute, z } from '@hono/zod-openapi'
import type { Database } from '../db/client.ts'
import { json, type Routes, refusal } from './openapi.ts'

const OK = { status: 'ok' } as const
const okSchema = z.object({ status: z.literal('ok') })

const liveness = createRoute({
  method: 'get',
  path: '/healthz',
  operationId: 'getLiveness',
  summary: 'Whether the process is up',
  responses: { 200: json('It is up. The database is not asked.', okSchema) },
})

const readiness = createRoute({
  method: 'get',
  path: '/readyz',
  operationId: 'getReadiness',
  summary: 'Whether the process can reach its database',
  responses: { 200: json('It can.', okSchema), 503: refusal('It is starting, or the database is away.') },
})

export function mountHealth(app: Routes, database: Database): void {
  const probe = database.pool({ max: 1, query_timeout: 2, connect_timeout: 2 })
  app.openapi(liveness, (c) => c.json(OK, 200))
  app.openapi(readiness, (c) =>
    probe`select 1`.then(
      () => c.json(OK, 200),
      () => c.json({ error: 'The database cannot be reached.' }, 503),
    ),
  )
}
