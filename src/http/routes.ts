import type { HttpBindings } from '@hono/node-server'
import { OpenAPIHono, type RouteConfig } from '@hono/zod-openapi'
import type { Handler } from 'hono'
import type { PgBoss } from 'pg-boss'
import type { Logger } from 'pino'
import { type Database, isOutage } from '../db/client.ts'
import { createInbox } from '../inbox/group-commit.ts'
import type { Directory } from '../sources/source.ts'
import { describeError } from '../support/errors.ts'
import { mountAdmin } from './admin.ts'
import { adminOnly } from './guard.ts'
import { mountHealth } from './health.ts'
import { mountMetrics } from './metrics.ts'
import { type CompleteAuthorization, oauthCallback } from './oauth-callback.ts'
import { mountOpenApi, type Routes } from './openapi.ts'
import { oauthCallbackRoute, webhookRoute } from './vendor-routes.ts'
import { webhookHandler } from './webhooks.ts'

export interface WebContext {
  database: Database
  boss: PgBoss
  directory: Directory
  log: Logger
  adminToken: string | undefined
  completeAuthorization: CompleteAuthorization
}

const GUARDED_PATHS = ['/', '/api/*', '/metrics']

/** Documents and mounts a route whose handler checks its own input, with no validator in front of it. */
function mountUnvalidated(app: Routes, route: RouteConfig, handler: Handler<{ Bindings: HttpBindings }>): void {
  app.openAPIRegistry.registerPath(route)
  app.on(route.method, route.path.replace(/\{(\w+)\}/g, ':$1'), handler)
}

export function createRoutes(context: WebContext): Routes {
  const { database, boss, directory, log } = context
  const app: Routes = new OpenAPIHono()
  for (const path of GUARDED_PATHS) app.use(path, adminOnly(context.adminToken))
  mountUnvalidated(app, webhookRoute, webhookHandler(directory, createInbox(database, boss), log))
  mountUnvalidated(app, oauthCallbackRoute, oauthCallback(context.completeAuthorization))
  mountHealth(app, database)
  // A pool of their own, so that slow or frequent scrapes take no connection from the workers.
  const monitoring = database.pool({ max: 2, query_timeout: 10, queue_timeout: 10, connect_timeout: 2 })
  mountAdmin(app, monitoring)
  mountMetrics(app, monitoring)
  mountOpenApi(app)
  app.notFound((c) => c.json({ error: 'No such route.' }, 404))
  app.onError((error, c) => {
    log.error({ path: c.req.path }, describeError(error))
    if (isOutage(error)) return c.json({ error: 'The database is away or too slow. Try again later.' }, 503)
    return c.json({ error: 'The request failed. The log has the cause.' }, 500)
  })
  return app
}
