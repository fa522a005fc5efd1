import type { HttpBindings } from '@hono/node-server'
import { createRoute, type OpenAPIHono, z } from '@hono/zod-openapi'
import { VERSION } from '../support/package.ts'
import { basePath } from './base-path.ts'
import { SESSION_COOKIE } from './guard.ts'

export type Routes = OpenAPIHono<{ Bindings: HttpBindings }>

interface JsonAnswer<Schema> {
  description: string
  content: { 'application/json': { schema: Schema } }
}

const errorSchema = z.object({ error: z.string().describe('The cause and the remedy.') }).openapi('Error')

export function json<Schema extends z.ZodType>(description: string, schema: Schema): JsonAnswer<Schema> {
  return { description, content: { 'application/json': { schema } } }
}

export function text(description: string): { description: string; content: { 'text/plain': { schema: z.ZodString } } } {
  return { description, content: { 'text/plain': { schema: z.string() } } }
}

export function refusal(description: string): JsonAnswer<typeof errorSchema> {
  return json(description, errorSchema)
}

/** The `security` and the refusals of a route that is behind `adminOnly`. */
export const ADMIN_SECURITY: Record<string, string[]>[] = [{ adminToken: [] }, { session: [] }]
export const ADMIN_REFUSALS = {
  401: refusal('The token is missing or wrong.'),
  403: refusal('ADMIN_TOKEN is not set, so the route is closed; or a POST with a session lacks its CSRF token.'),
  429: refusal('Too many wrong tokens came from this address. Retry-After says how long to wait.'),
}

/** The refusals of a guarded route that takes parameters and asks the database. */
export const API_REFUSALS = {
  ...ADMIN_REFUSALS,
  400: refusal('A parameter is wrong.'),
  404: refusal('There is no such connection, site, report or event.'),
  503: refusal('The database is away or too busy.'),
}

export function mountOpenApi(app: Routes, publicUrl: string | undefined): void {
  app.openAPIRegistry.registerComponent('securitySchemes', 'adminToken', {
    type: 'http',
    scheme: 'bearer',
    description: 'The value of ADMIN_TOKEN.',
  })
  app.openAPIRegistry.registerComponent('securitySchemes', 'session', {
    type: 'apiKey',
    in: 'cookie',
    name: SESSION_COOKIE,
    description:
      "The console's session. A POST must also send the `csrf` field of the console's forms as X-CSRF-Token.",
  })
  const route = createRoute({
    method: 'get',
    path: '/openapi.json',
    operationId: 'getOpenApi',
    summary: 'This document',
    responses: { 200: json('An OpenAPI 3.1 document.', z.any()) },
  })
  let document: object | undefined
  app.openapi(route, (c) => {
    document ??= app.getOpenAPI31Document({
      openapi: '3.1.0',
      info: { title: 'unitmirror', version: VERSION, description: 'Receives webhooks and reports on the mirror.' },
      servers: [{ url: basePath(publicUrl) || '/' }],
      security: [],
    })
    return c.json(document)
  })
}
