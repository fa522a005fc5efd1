import { createRoute, z } from '@hono/zod-openapi'
import { connectionKey } from '../../queries/connections.ts'
import { eventKey, eventSearch, readEvent, replayEvent, replayFailed, searchEvents } from '../../queries/events.ts'
import type { Services } from '../../queries/services.ts'
import { ADMIN_SECURITY, API_REFUSALS, json, type Routes } from '../openapi.ts'

const event = z
  .object({
    connection_id: z.string(),
    id: z.string(),
    type: z.string(),
    received_at: z.iso.datetime(),
    status: z.string().describe('received, applied, ignored or failed.'),
    attempts: z.int(),
    error: z.string().nullable(),
  })
  .openapi('Event')

const version = z.object({
  valid_from: z.iso.datetime(),
  valid_to: z.iso.datetime().nullable(),
  deleted: z.boolean(),
  raw: z.any(),
  changes: z
    .array(z.object({ field: z.string(), before: z.any().optional(), after: z.any().optional() }))
    .describe('What differs from the version before.'),
})

const detail = event.extend({
  payload: z.any(),
  records: z.array(z.object({ resource: z.string(), id: z.string(), versions: z.array(version) })),
})

const QUEUED = { 202: json('A worker will apply them again.', z.object({ replayed: z.int() })), ...API_REFUSALS }

const list = createRoute({
  method: 'get',
  path: '/api/events',
  operationId: 'listEvents',
  summary: 'The webhooks received, newest first, 50 to a page',
  security: ADMIN_SECURITY,
  request: { query: eventSearch },
  responses: { 200: json('One page.', z.object({ events: z.array(event), more: z.boolean() })), ...API_REFUSALS },
})

const show = createRoute({
  method: 'get',
  path: '/api/events/{connection}/{id}',
  operationId: 'getEvent',
  summary: "An event's payload, and the history of the records that it is about",
  security: ADMIN_SECURITY,
  request: { params: eventKey },
  responses: { 200: json('The event. Versions come newest first.', detail), ...API_REFUSALS },
})

const replay = createRoute({
  method: 'post',
  path: '/api/events/{connection}/{id}/replay',
  operationId: 'replayEvent',
  summary: 'Applies an event again, and has its records read afresh',
  security: ADMIN_SECURITY,
  request: { params: eventKey },
  responses: QUEUED,
})

const replayAllFailed = createRoute({
  method: 'post',
  path: '/api/connections/{connection}/replay-failed',
  operationId: 'replayFailedEvents',
  summary: "Replays all of a connection's failed events",
  security: ADMIN_SECURITY,
  request: { params: connectionKey },
  responses: QUEUED,
})

export function mountEventsApi(app: Routes, services: Services): void {
  app.openapi(list, async (c) => c.json(await searchEvents(services.sql, c.req.valid('query')), 200))
  app.openapi(show, async (c) => c.json(await readEvent(services, c.req.valid('param')), 200))
  app.openapi(replay, async (c) => c.json({ replayed: await replayEvent(services, c.req.valid('param')) }, 202))
  app.openapi(replayAllFailed, async (c) =>
    c.json({ replayed: await replayFailed(services, c.req.valid('param').connection) }, 202),
  )
}
