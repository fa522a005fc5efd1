import { createRoute } from '@hono/zod-openapi'
import type { Sql } from '../db/client.ts'
import { allHealthy, readVerdicts } from '../health/status.ts'
import { OK, okSchema } from './health.ts'
import { json, type Routes, refusal } from './openapi.ts'

/** The route is open, so however many ask, the database gets one look at a time and then this long a rest. */
const REUSE_MS = 1000

const route = createRoute({
  method: 'get',
  path: '/healthz/mirror',
  operationId: 'getMirrorHealth',
  summary: 'Whether the reports can be trusted, for an uptime monitor',
  responses: {
    200: json('`unitmirror status` would exit 0.', okSchema),
    503: refusal('It would not, or the database is away.'),
  },
})

export function mountMirrorHealth(app: Routes, sql: Sql): void {
  let answer: Promise<boolean> | undefined
  const expire = (): void => {
    answer = undefined
  }
  app.openapi(route, async (c) => {
    answer ??= readVerdicts(sql)
      .then(allHealthy, () => false)
      .finally(() => setTimeout(expire, REUSE_MS).unref())
    c.header('cache-control', 'no-store')
    return (await answer)
      ? c.json(OK, 200)
      : c.json({ error: 'The mirror is not healthy. Run `unitmirror status`.' }, 503)
  })
}
