import type { LoggedCall } from '../calls.ts'
import type { FaultHooks } from '../faults.ts'
import { serveOnLoopback } from '../loopback.ts'
import { createRandom } from '../random.ts'
import { createApp } from './api/app.ts'
import { createTokens } from './api/tokens.ts'
import { type Actions, createActions } from './business/actions.ts'
import { type OperatorSize, seedOperator } from './business/seed.ts'
import { defaultOptions, type StoraOptions, vendorTime } from './options.ts'
import { createStore, type Store } from './store.ts'
import { createTables } from './tables.ts'
import { createWebhooks, type Webhooks } from './webhooks.ts'

export type { Call, LoggedCall } from '../calls.ts'
export type { Fault, FaultHook } from '../faults.ts'
export type { Endpoint } from './endpoints.ts'
export type { StoraOptions } from './options.ts'
export { RESOURCE_NAMES, type ResourceName } from './resources.ts'
export { money, type StoraRecord } from './values.ts'
export { type StoraEvent, signStora } from './webhooks.ts'

export interface StoraSandbox extends Webhooks, Actions, FaultHooks {
  url: string
  token: string
  clientId: string
  clientSecret: string
  readonly options: StoraOptions
  store: Store
  calls: LoggedCall[]
  now(): Date
  /** Adds an operator with a history, and sends no webhook. */
  seedOperator(size?: Partial<OperatorSize> & { seed?: number }): void
  /** Ends the OAuth access tokens issued so far. The static token lives on. */
  expireAccessTokens(): void
  revokeRefreshTokens(): void
  close(): Promise<void>
}

/** A stateful stand-in for Stora's public API, on loopback. It starts empty. */
export async function startStoraSandbox(overrides: Partial<StoraOptions> = {}): Promise<StoraSandbox> {
  const options = { ...defaultOptions(), ...overrides }
  const closing = new AbortController()
  const random = createRandom(options.seed)
  const tables = createTables()
  const store = createStore(tables, options, random)
  const tokens = createTokens(options)
  const webhooks = createWebhooks(tables, store, options, closing.signal)

  const sandbox: StoraSandbox = {
    ...webhooks,
    ...createActions({ store, options, random }, webhooks.emit, closing.signal),
    url: '',
    token: tokens.staticToken,
    clientId: tokens.clientId,
    clientSecret: tokens.clientSecret,
    options,
    store,
    calls: [],
    now: () => new Date(vendorTime(options)),
    seedOperator({ seed, sites = 3, unitsPerSite = 120, months = 12 } = {}) {
      if (seed !== undefined) random.reseed(seed)
      seedOperator({ store, options, random, announce: () => {} }, { sites, unitsPerSite, months })
    },
    expireAccessTokens: () => tokens.access.clear(),
    revokeRefreshTokens: () => tokens.refresh.clear(),
    close() {
      closing.abort()
      return server.close()
    },
  }

  const app = createApp({ options, tables, store, tokens, endpoints: webhooks.endpoints }, sandbox)
  const server = await serveOnLoopback(app, options.port)
  sandbox.url = server.url
  return sandbox
}
