import { createRoute } from '@hono/zod-openapi'
import type { Sql } from '../db/client.ts'
import { ADMIN_REFUSALS, ADMIN_SECURITY, type Routes, refusal, text } from './openapi.ts'

const route = createRoute({
  method: 'get',
  path: '/metrics',
  operationId: 'getMetrics',
  summary: 'Figures for the whole deployment, for Prometheus',
  security: ADMIN_SECURITY,
  responses: {
    200: text("Prometheus's text format."),
    ...ADMIN_REFUSALS,
    503: refusal('The database is away.'),
  },
})

export function mountMetrics(app: Routes, sql: Sql): void {
  app.openapi(route, async (c) => {
    // Loaded here, so that a process that is never scraped starts without prom-client.
    const { scrape } = await import('./scrape.ts')
    const registry = await scrape(sql)
    return c.text(await registry.metrics(), 200, { 'content-type': registry.contentType })
  })
}
