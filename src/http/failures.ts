import type { Context } from 'hono'
import { HTTPException } from 'hono/http-exception'
import type { ContentfulStatusCode } from 'hono/utils/http-status'
import type { Logger } from 'pino'
import { isOutage } from '../db/client.ts'
import { describeError } from '../support/errors.ts'

/** What to tell the client about an error. One that is not the client's own mistake is logged. */
export function explain(error: unknown, c: Context, log: Logger): { status: ContentfulStatusCode; error: string } {
  if (error instanceof HTTPException) return { status: error.status, error: error.message }
  // A query that we cancelled because its reader left is no fault.
  if (!c.req.raw.signal.aborted) log.error({ path: c.req.path }, describeError(error))
  if (!isOutage(error)) return { status: 500, error: 'The request failed. The log has the cause.' }
  return {
    status: 503,
    error: 'The database is away or too busy. Try again shortly; if it lasts, run `unitmirror doctor`.',
  }
}
