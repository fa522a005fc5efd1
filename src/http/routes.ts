import type { HttpBindings } from '@hono/node-server'
import { Hono } from 'hono'
import type { PgBoss } from 'pg-boss'
import type { Logger } from 'pino'
import type { Database } from '../db/client.ts'
import { createInbox } from '../inbox/group-commit.ts'
import type { Directory } from '../sources/source.ts'
import { describeError } from '../support/errors.ts'
import { webhookHandler } from './webhooks.ts'

export interface WebContext {
  database: Database
  boss: PgBoss
  directory: Directory
  log: Logger
}

export function createRoutes({ database, boss, directory, log }: WebContext): Hono<{ Bindings: HttpBindings }> {
  const app = new Hono<{ Bindings: HttpBindings }>()
  const probe = database.pool({ max: 1, query_timeout: 2, connect_timeout: 2 })
  app.post('/webhooks/:connection', webhookHandler(directory, createInbox(database, boss), log))
  app.get('/healthz', (c) => c.json({ status: 'ok' }))
  app.get('/readyz', (c) =>
    probe`select 1`.then(
      () => c.json({ status: 'ok' }),
      () => c.json({ error: 'The database cannot be reached.' }, 503),
    ),
  )
  app.notFound((c) => c.json({ error: 'No such route.' }, 404))
  app.onError((error, c) => {
    log.error({ path: c.req.path }, describeError(error))
    return c.json({ error: 'The request failed. The log has the cause.' }, 500)
  })
  return app
}
