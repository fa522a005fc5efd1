import type { HttpBindings } from '@hono/node-server'
import { OpenAPIHono, type RouteConfig } from '@hono/zod-openapi'
import type { Handler, Hono } from 'hono'
import type { PgBoss } from 'pg-boss'
import type { Logger } from 'pino'
import type { ConsoleEnv } from '../console/parts/layout.tsx'
import type { Database } from '../db/client.ts'
import type { Inbox } from '../inbox/group-commit.ts'
import { badInput } from '../queries/input.ts'
import { createServices, type Services } from '../queries/services.ts'
import type { Directory } from '../sources/source.ts'
import { mountEventsApi } from './api/events.ts'
import { mountRecordsApi } from './api/records.ts'
import { mountReportsApi } from './api/reports.ts'
import { mountStatusApi } from './api/status.ts'
import { mountSyncApi } from './api/sync.ts'
import { routedPath } from './base-path.ts'
import { explain } from './failures.ts'
import { type Access, adminOnly, createGuard, type Guard } from './guard.ts'
import { mountHealth } from './health.ts'
import { mountMetrics } from './metrics.ts'
import { mountMirrorHealth } from './mirror-health.ts'
import { type CompleteAuthorization, oauthCallback } from './oauth-callback.ts'
import { mountOpenApi, type Routes } from './openapi.ts'
import { oauthCallbackRoute, webhookRoute } from './vendor-routes.ts'
import { webhookHandler } from './webhooks.ts'

interface WebContext extends Access {
  database: Database
  boss: PgBoss
  inbox: Inbox
  directory: Directory
  log: Logger
  completeAuthorization: CompleteAuthorization
}

const GUARDED_PATHS = ['/api/*', '/metrics']
const CONSOLE_PATHS = [
  '/',
  '/login',
  '/logout',
  '/assets/*',
  '/reports/*',
  '/search',
  '/customers/*',
  '/units/*',
  '/sync/*',
  '/events/*',
]

/** Documents and mounts a route whose handler checks its own input, with no validator in front of it. */
function mountUnvalidated(app: Routes, route: RouteConfig, handler: Handler<{ Bindings: HttpBindings }>): void {
  app.openAPIRegistry.registerPath(route)
  app.on(route.method, route.path.replace(/\{(\w+)\}/g, ':$1'), handler)
}

/** The console is loaded by its first visitor, so that a receiver starts without it. It guards its own pages. */
function mountConsole(app: Routes, services: Services, guard: Guard, context: WebContext): void {
  let pages: Promise<Hono<ConsoleEnv>> | undefined
  for (const path of CONSOLE_PATHS) {
    app.all(path, async (c) => {
      pages ??= import('./console.ts').then(({ createConsole }) => createConsole(services, guard, context, context.log))
      return (await pages).fetch(c.req.raw, c.env)
    })
  }
}

export function createRoutes(context: WebContext): Routes {
  const { database, boss, inbox, directory, log } = context
  const app: Routes = new OpenAPIHono({
    getPath: routedPath(context.publicUrl, () => app.routes),
    defaultHook(result) {
      if (!result.success) throw badInput(result.error)
    },
  })
  const guard = createGuard(context)
  for (const path of GUARDED_PATHS) app.use(path, adminOnly(guard))
  mountUnvalidated(app, webhookRoute, webhookHandler(directory, inbox, log))
  mountUnvalidated(app, oauthCallbackRoute, oauthCallback(context.completeAuthorization))
  mountHealth(app, inbox, log)
  mountMirrorHealth(app, database.pages)
  mountStatusApi(app, database.pages)
  mountMetrics(app, database.pages)
  const services = createServices(database, boss, directory)
  mountReportsApi(app, services)
  mountRecordsApi(app, services)
  mountSyncApi(app, services)
  mountEventsApi(app, services)
  mountConsole(app, services, guard, context)
  mountOpenApi(app, context.publicUrl)
  app.notFound((c) => c.json({ error: 'No such route.' }, 404))
  app.onError((thrown, c) => {
    const { status, error } = explain(thrown, c, log)
    return c.json({ error }, status)
  })
  return app
}
