import type { LoggedCall } from '../calls.ts'
import type { FaultHooks } from '../faults.ts'
import { createGateway } from '../gateway.ts'
import { serveOnLoopback } from '../loopback.ts'
import { createRandom } from '../random.ts'
import { GATEWAY_ANSWERS } from './api/answers.ts'
import { createApp } from './api/app.ts'
import { createTokens } from './api/tokens.ts'
import { type Actions, createActions } from './business/actions.ts'
import { type OperatorSize, seedOperator } from './business/seed.ts'
import { defaultOptions, type StoraOptions, vendorTime } from './options.ts'
import { createOtherAccount, type OtherAccount } from './other-account.ts'
import { createStore, type Store } from './store.ts'
import { createTables } from './tables.ts'
import { createWebhooks, type Webhooks } from './webhooks.ts'

export { fileUrl } from '../disguises.ts'
export type { StoraOptions } from './options.ts'
export { RESOURCE_NAMES } from './resources.ts'
export { money } from './values.ts'
export { signStora } from './webhooks.ts'

export const GATEWAY_KINDS: string[] = Object.keys(GATEWAY_ANSWERS)

interface StoraSandbox extends Webhooks, Actions, FaultHooks {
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
  /** Answers every request with one of `GATEWAY_KINDS` for `ms`. A later call takes over, so 0 ends it. */
  gateway(kind: string, ms: number): void
  /** A second operator at the same URL, with a site and some records of its own. Each call gives the same one. */
  otherAccount(): OtherAccount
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
  const tables = createTables(options)
  const store = createStore(tables, options, random)
  const tokens = createTokens(options)
  const webhooks = createWebhooks(tables, options, closing.signal)
  const gateway = createGateway(GATEWAY_ANSWERS)
  let other: { account: OtherAccount; app: typeof app } | undefined

  function otherAccount(): OtherAccount {
    if (!other) {
      const state = createOtherAccount(options)
      other = {
        account: { token: state.tokens.staticToken, store: state.store },
        app: createApp(state, sandbox, gateway),
      }
    }
    return other.account
  }

  function appFor({ headers }: Request): typeof app {
    return other && headers.get('Authorization') === `Bearer ${other.account.token}` ? other.app : app
  }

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
    seedOperator({ seed, sites = 3, unitsPerSite = 70, months = 36 } = {}) {
      if (seed !== undefined) random.reseed(seed)
      seedOperator({ store, options, random, announce: () => {} }, { sites, unitsPerSite, months })
    },
    gateway: gateway.open,
    otherAccount,
    expireAccessTokens: () => tokens.access.clear(),
    revokeRefreshTokens: () => tokens.refresh.clear(),
    close() {
      closing.abort()
      return server.close()
    },
  }

  const app = createApp({ options, tables, tokens, endpoints: webhooks.endpoints }, sandbox, gateway)
  const server = await serveOnLoopback({ fetch: (request, env) => appFor(request).fetch(request, env) }, options.port)
  sandbox.url = server.url
  return sandbox
}
