import { setTimeout as sleep } from 'node:timers/promises'
import { createRoute, z } from '@hono/zod-openapi'
import type { Logger } from 'pino'
import type { Inbox } from '../inbox/group-commit.ts'
import { describeError } from '../support/errors.ts'
import { withoutRepeats } from '../support/pacing.ts'
import { json, type Routes, refusal } from './openapi.ts'

export const OK = { status: 'ok' } as const
export const okSchema = z.object({ status: z.literal('ok') })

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
  summary: 'Whether an event could be stored',
  responses: {
    200: json('It could.', okSchema),
    503: refusal('The process is starting, or the database is away, read-only or full.'),
  },
})

const READY_WITHIN_MS = 3000

export function mountHealth(app: Routes, inbox: Inbox, log: Logger): void {
  const warn = withoutRepeats((message) => log.warn(`Not ready: ${message}`))
  app.openapi(liveness, (c) => c.json(OK, 200))
  app.openapi(readiness, async (c) => {
    const rehearsed = inbox.rehearse().then(
      () => true,
      (error: unknown) => warn(describeError(error)),
    )
    const ready = await Promise.race([rehearsed, sleep(READY_WITHIN_MS, false, { ref: false })])
    return ready ? c.json(OK, 200) : c.json({ error: 'The database cannot store an event just now.' }, 503)
  })
}
