import type { Context, MiddlewareHandler } from 'hono'
import type { SandboxEnv } from './loopback.ts'

export interface Call {
  method: string
  path: string
  query: Record<string, string | undefined>
}

export interface LoggedCall extends Call {
  /** 0 until a whole answer has been sent, so also for a connection that was cut. */
  status: number
  /** Arrival, in epoch milliseconds on the real clock. */
  at: number
}

export function callOf(c: Context): Call {
  return { method: c.req.method, path: c.req.path, query: c.req.query() }
}

/** `log` is asked on each request, as its owner may replace the array or switch logging off. */
export function logCalls(log: () => LoggedCall[] | undefined): MiddlewareHandler<SandboxEnv> {
  return async (c, next) => {
    const call = { ...callOf(c), status: 0, at: Date.now() }
    log()?.push(call)
    await next()
    if (!c.env.outgoing.destroyed) call.status = c.res.status
  }
}
