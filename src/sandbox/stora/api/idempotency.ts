import type { Context, MiddlewareHandler } from 'hono'
import { type StoraOptions, vendorTime } from '../options.ts'
import { DAY } from '../values.ts'

interface Idempotency {
  /** Answers a repeated POST as it was first answered, errors included. */
  replay: MiddlewareHandler
  /** Keeps `response` for the request's key, unless the key has an answer already. */
  remember(c: Context, response: Response): Promise<void>
}

export function createIdempotency(options: StoraOptions): Idempotency {
  const answers = new Map<string, { status: number; body: string; at: number }>()
  const keyOf = (c: Context): string | undefined =>
    c.req.method === 'POST' ? c.req.header('Idempotency-Key') : undefined

  function recall(c: Context): Response | undefined {
    const kept = answers.get(keyOf(c) ?? '')
    if (!kept || vendorTime(options) - kept.at > DAY) return undefined
    return new Response(kept.body, { status: kept.status, headers: { 'Content-Type': 'application/json' } })
  }

  async function remember(c: Context, response: Response): Promise<void> {
    const key = keyOf(c)
    if (!key || recall(c)) return
    answers.set(key, { status: response.status, body: await response.clone().text(), at: vendorTime(options) })
  }

  return {
    remember,
    async replay(c, next) {
      const earlier = recall(c)
      if (earlier) return earlier
      await next()
      return remember(c, c.res)
    },
  }
}
