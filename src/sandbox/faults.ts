import type { Context, MiddlewareHandler } from 'hono'
import { type Call, callOf } from './calls.ts'
import type { SandboxEnv } from './loopback.ts'

/** Faults that each vendor words in its own way. */
export type ApiFault = '401' | '429' | '500' | 'api_error'
export type Fault = ApiFault | '503' | 'html' | 'half_body' | 'hang' | 'reset'
export type FaultHook = (call: Call) => Fault | undefined | Promise<Fault | undefined>

export interface FaultHooks {
  /** Runs first. A fault from here means that the request took no effect. */
  intercept?: FaultHook | undefined
  /** Runs once the answer is fixed and before it is sent. A fault from here loses an answer whose request took effect. */
  afterRead?: FaultHook | undefined
}

type WordFault = (fault: ApiFault, c: Context) => Response | Promise<Response>

export function injectFaults(hooks: FaultHooks, word: WordFault): MiddlewareHandler<SandboxEnv> {
  return async (c, next) => {
    let fault = await hooks.intercept?.(callOf(c))
    if (!fault) {
      await next()
      fault = await hooks.afterRead?.(callOf(c))
    }
    if (!fault) return
    const response = await play(fault, c, word)
    // Hono would otherwise carry the lost answer's headers over to its replacement.
    c.res = undefined
    c.res = response
  }
}

async function play(fault: Fault, c: Context<SandboxEnv>, word: WordFault): Promise<Response> {
  const { outgoing } = c.env
  switch (fault) {
    case '503':
      return gatewayPage(503, 'Service unavailable')
    case 'html':
      return gatewayPage(200, 'Down for maintenance')
    case 'hang':
      return noAnswer()
    case 'reset':
      outgoing.socket?.resetAndDestroy()
      return noAnswer()
    case 'half_body': {
      const body = Buffer.from(c.finalized ? await c.res.text() : '{"meta":{"request_id":"never finished"}}')
      outgoing.writeHead(200, { 'Content-Type': 'application/json', 'Content-Length': Math.max(body.length, 2) })
      outgoing.write(body.subarray(0, body.length >> 1), () => outgoing.destroy())
      return noAnswer()
    }
    default:
      return word(fault, c)
  }
}

function gatewayPage(status: number, title: string): Response {
  const page = `<!doctype html><html><title>${title}</title><h1>${title}</h1></html>`
  return new Response(page, { status, headers: { 'Content-Type': 'text/html' } })
}

/**
 * Never settles, so that the Node adapter writes nothing more. Its "already sent" header will not do: that is ignored
 * once another server in the process has replaced the global Response.
 */
function noAnswer(): Promise<never> {
  return new Promise(() => {})
}
