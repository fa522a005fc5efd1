import type { LoggedCall } from '../../../src/sandbox/calls.ts'
import type { FaultHooks } from '../../../src/sandbox/faults.ts'
import { createGateway } from '../../../src/sandbox/gateway.ts'
import { serveOnLoopback } from '../../../src/sandbox/loopback.ts'
import { createRandom } from '../../../src/sandbox/random.ts'
import { GATEWAY_ANSWERS } from './api/answers.ts'
import { createApp } from './api/app.ts'
import type { Credentials } from './api/oauth.ts'
import { defaultOptions, type StoredgeOptions, vendorTime } from './options.ts'
import { seedFacility } from './seed.ts'
import { createStore, type Store } from './store.ts'
import { createTables } from './tables.ts'
import { type Fields, uuid } from './values.ts'

export type { Call, LoggedCall } from '../../../src/sandbox/calls.ts'
export type { Fault, FaultHook } from '../../../src/sandbox/faults.ts'
export type { StoredgeOptions } from './options.ts'
export { RESOURCE_NAMES, type ResourceName } from './resources.ts'
export type { StoredgeRecord } from './values.ts'

export const GATEWAY_KINDS: string[] = Object.keys(GATEWAY_ANSWERS)

export interface StoredgeEvent {
  id: string
  type: string
  time: string
  sent_at: string
  attempt_number: number
  body: Fields
}

export interface StoredgeSandbox extends FaultHooks {
  /** The origin: the API lies below `/v1`. */
  url: string
  accessId: string
  secretKey: string
  facilityIds: string[]
  readonly options: StoredgeOptions
  store: Store
  calls: LoggedCall[]
  now(): Date
  /** A webhook envelope for a name such as `ledger.moved-in`. Nothing is sent and no record changes. */
  event(name: string, facilityId: string, body?: Fields): StoredgeEvent
  /** Adds units, tenants and some months of billing. */
  seedFacility(facilityId: string, size?: { units?: number }): void
  /** Answers every request with one of `GATEWAY_KINDS` for `ms`. A later call takes over, so 0 ends it. */
  gateway(kind: string, ms: number): void
  /** Another company's key. Its signature is accepted, and it is refused our facilities. */
  otherAccount(): Credentials
  close(): Promise<void>
}

/** A stateful stand-in for the storEDGE API, on loopback. It starts empty. */
export async function startStoredgeSandbox(overrides: Partial<StoredgeOptions> = {}): Promise<StoredgeSandbox> {
  const options = { ...defaultOptions(), ...overrides }
  const random = createRandom(options.seed)
  const tables = createTables(options)
  const gateway = createGateway(GATEWAY_ANSWERS)
  const facilityIds = Array.from({ length: options.facilities }, () => uuid(random))
  const store = createStore({ tables, options }, facilityIds, random)

  const sandbox: StoredgeSandbox = {
    url: '',
    accessId: `sandbox${random.hex(24)}`,
    // `!*()` are among them because encodeURIComponent leaves those alone and OAuth does not.
    secretKey: `sandbox+/&=!*()${random.hex(24)}`,
    facilityIds,
    options,
    store,
    calls: [],
    now: () => new Date(vendorTime(options)),
    event(name, facilityId, body = {}) {
      const time = `${sandbox.now().toISOString().slice(0, -5)}Z`
      const type = `com.storedge.${name}.v1`
      return {
        id: uuid(random),
        type,
        time,
        sent_at: time,
        attempt_number: 1,
        body: { facility_id: facilityId, ...body },
      }
    },
    seedFacility(facilityId, { units = 30 } = {}) {
      seedFacility({ store, random, facilityId, now: vendorTime(options) }, units)
    },
    gateway: gateway.open,
    otherAccount: () => ({ accessId: 'sandbox-other-company', secretKey: 'sandbox-other-secret' }),
    close: () => server.close(),
  }

  const server = await serveOnLoopback(createApp(tables, options, sandbox, gateway), options.port)
  sandbox.url = server.url
  return sandbox
}
