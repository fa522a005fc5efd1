import { STATUS_CODES } from 'node:http'
import type { Context, MiddlewareHandler } from 'hono'
import type { SandboxEnv } from './loopback.ts'

export type GatewayAnswers = Record<string, (c: Context) => Response>

export interface Gateway {
  /** Answers every request in one way for `ms` of real time. A later call takes over, so 0 ends it. */
  open(kind: string, ms: number): void
  middleware: MiddlewareHandler<SandboxEnv>
}

const DAY = 86_400_000
const STATUSES = [200, 302, 400, 401, 403, 404, 405, 409, 410, 422, 500, 502]

function reply(status: number, body: string | null, type?: string, clockErrorMs?: number): Response {
  const headers = new Headers()
  if (type) headers.set('Content-Type', type)
  if (status === 302) headers.set('Location', '/sign-in')
  if (clockErrorMs) headers.set('Date', new Date(Date.now() + clockErrorMs).toUTCString())
  return new Response(body, { status, headers })
}

/** What a proxy or load balancer may say in any vendor's place. Its clock is its own, so some dates are far out. */
export const PROXY_ANSWERS: GatewayAnswers = {
  empty_204: () => reply(204, null),
  empty_object_200: () => reply(200, '{}', 'application/json', 30 * DAY),
  null_200: () => reply(200, 'null', 'application/json'),
  ...Object.fromEntries(
    STATUSES.flatMap((status) => {
      const message = STATUS_CODES[status]
      return [
        [`html_${status}`, () => reply(status, `<!doctype html><h1>${message}</h1>`, 'text/html', 365 * DAY)],
        [`empty_${status}`, () => reply(status, null)],
        [`json_${status}`, () => reply(status, JSON.stringify({ message }), 'application/json', -30 * DAY)],
      ]
    }),
  ),
}

export function createGateway(answers: GatewayAnswers): Gateway {
  let window: { answer: GatewayAnswers[string]; until: number } | undefined
  return {
    open(kind, ms) {
      const answer = answers[kind]
      if (!answer)
        throw new Error(`The gateway has no answer "${kind}". Use one of: ${Object.keys(answers).join(', ')}`)
      window = { answer, until: Date.now() + ms }
    },
    middleware: async (c, next) => (window && Date.now() < window.until ? window.answer(c) : next()),
  }
}
