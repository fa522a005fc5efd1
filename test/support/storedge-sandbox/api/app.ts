import { type Context, Hono } from 'hono'
import { type LoggedCall, logCalls } from '../../../../src/sandbox/calls.ts'
import { type ApiFault, type FaultHooks, injectFaults } from '../../../../src/sandbox/faults.ts'
import type { Gateway } from '../../../../src/sandbox/gateway.ts'
import type { SandboxEnv } from '../../../../src/sandbox/loopback.ts'
import { createRateLimiter } from '../../../../src/sandbox/rate-limit.ts'
import { type StoredgeOptions, vendorTime } from '../options.ts'
import { readable, type Tables } from '../tables.ts'
import { ApiError, errorAnswer, facilityOf, NO_ACCESS, NOT_FOUND, tooManyRequests } from './answers.ts'
import { type Credentials, createVerifier } from './oauth.ts'
import { facilityRoutes } from './routes.ts'

interface Controls extends Credentials, FaultHooks {
  facilityIds: string[]
  calls: LoggedCall[]
  otherAccount(): Credentials
}

// These reshape a real answer. Ignoring them would let a client pass here and fail there.
const NOT_MODELLED = /^(fields\[|include_as_|sideload$|suppress_response_codes$)/

function wordFault(fault: ApiFault, c: Context): Response {
  if (fault === '401') return errorAnswer(c, 'oauth', 'Invalid OAuth Request')
  if (fault === '429') return tooManyRequests()
  return errorAnswer(c, fault === '500' ? 'unexpected' : 'not_possible', 'Something went wrong')
}

function checkDialect(c: Context): void {
  for (const header of ['Accept', 'Content-Type']) {
    if (/^application\/json\s*(;|$)/i.test(c.req.header(header) ?? '')) continue
    throw new ApiError('bad_parameter', `${header} must be application/json on every call`)
  }
  const unmodelled = Object.keys(c.req.query()).find((name) => NOT_MODELLED.test(name))
  if (unmodelled) throw new ApiError('bad_parameter', `The sandbox does not model ${unmodelled}`)
}

export function createApp(
  tables: Tables,
  options: StoredgeOptions,
  controls: Controls,
  gateway: Gateway,
): Hono<SandboxEnv> {
  const admit = createRateLimiter()
  const verify = createVerifier([controls, controls.otherAccount()], options)
  const app = new Hono<SandboxEnv>()

  function stampDate(c: Context<SandboxEnv>): void {
    c.env.outgoing.sendDate = false
    if (options.dateHeader) c.env.outgoing.setHeader('Date', new Date(vendorTime(options)).toUTCString())
  }

  app.use(logCalls(() => (options.logCalls ? controls.calls : undefined)))
  app.use((c, next) => {
    stampDate(c)
    return next()
  })
  app.use(gateway.middleware)
  app.use(injectFaults(controls, wordFault))
  app.use(async (c, next) => {
    // Again, as `intercept` may have waited.
    stampDate(c)
    if (options.rateLimit && admit(options.rateLimit)) return tooManyRequests()
    const signer = verify(c.env.incoming)
    checkDialect(c)
    if (signer !== controls) throw new ApiError('forbidden', NO_ACCESS)
    return next()
  })
  app.use('/v1/:facility/*', (c, next) => {
    if (controls.facilityIds.includes(facilityOf(c))) return next()
    throw new ApiError('forbidden', NO_ACCESS)
  })
  app.route(
    '/v1/:facility',
    facilityRoutes(() => readable(tables, options), options, controls.facilityIds),
  )

  app.notFound((c) => errorAnswer(c, 'not_found', NOT_FOUND))
  app.onError((error, c) =>
    error instanceof ApiError
      ? errorAnswer(c, error.kind, error.message)
      : errorAnswer(c, 'unexpected', `The sandbox failed: ${error.message}`),
  )
  return app
}
