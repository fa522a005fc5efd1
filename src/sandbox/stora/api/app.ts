import { type Context, Hono } from 'hono'
import { type LoggedCall, logCalls } from '../../calls.ts'
import { type ApiFault, type FaultHooks, injectFaults } from '../../faults.ts'
import type { Gateway } from '../../gateway.ts'
import type { SandboxEnv } from '../../loopback.ts'
import { createRateLimiter } from '../../rate-limit.ts'
import { vendorTime } from '../options.ts'
import { API_VERSION } from '../values.ts'
import { ApiError, errorAnswer, tooManyRequests } from './answers.ts'
import { endpointRoutes } from './endpoint-routes.ts'
import { createIdempotency } from './idempotency.ts'
import { oauthRoutes } from './oauth.ts'
import { openapiDocument } from './openapi.ts'
import { resourceRoutes } from './resource-routes.ts'
import type { ApiState } from './state.ts'
import { authenticate } from './tokens.ts'

const BASE = `/${API_VERSION}`

export function createApp(
  state: ApiState,
  controls: FaultHooks & { calls: LoggedCall[] },
  gateway: Gateway,
): Hono<SandboxEnv> {
  const { options, tokens } = state
  const admit = createRateLimiter()
  const idempotency = createIdempotency(options)
  const app = new Hono<SandboxEnv>()

  async function wordFault(fault: ApiFault, c: Context): Promise<Response> {
    if (fault === '401') return errorAnswer('invalid_token', 'The access token is missing, expired or revoked')
    if (fault === '429')
      return tooManyRequests(options, { limit: options.rateLimit?.perSecond ?? 10, waitMs: options.throttleMs })
    const response = errorAnswer(fault === '500' ? 'internal_server_error' : 'api_error', 'Something went wrong')
    // Stora replays its own failures too.
    await idempotency.remember(c, response)
    return response
  }

  function stampDate(c: Context<SandboxEnv>): void {
    c.env.outgoing.setHeader('Date', new Date(vendorTime(options)).toUTCString())
  }

  app.use(logCalls(() => (options.logCalls ? controls.calls : undefined)))
  app.use((c, next) => {
    stampDate(c)
    return next()
  })
  app.use(gateway.middleware)
  app.use(injectFaults(controls, wordFault))
  app.use(async (c, next) => {
    // Again, as `intercept` may have waited. An answer that `afterRead` holds keeps the time at which it was read.
    stampDate(c)
    // The real consent page is on another host.
    const refusal = options.rateLimit && c.req.path !== '/oauth2/authorize' && admit(options.rateLimit)
    return refusal ? tooManyRequests(options, refusal) : next()
  })

  app.route('/oauth2', oauthRoutes(state))
  app.get(`${BASE}/openapi.json`, (c) => (options.openapi ? Response.json(openapiDocument(options)) : c.notFound()))
  app.use(`${BASE}/*`, (c, next) => {
    authenticate(tokens, c)
    if (!/json|\*/.test(c.req.header('Accept') ?? '*')) throw new ApiError('invalid_format', 'Only JSON is served')
    return idempotency.replay(c, next)
  })
  app.route(`${BASE}/webhook_endpoints`, endpointRoutes(state))
  app.route(BASE, resourceRoutes(state))

  app.notFound(() => errorAnswer('invalid_endpoint', 'No such endpoint'))
  app.onError((error) =>
    error instanceof ApiError
      ? errorAnswer(error.code, error.message, error.details)
      : errorAnswer('internal_server_error', `The sandbox failed: ${error.message}`),
  )
  return app
}
