import { createRandom } from '../random.ts'
import type { ApiState } from './api/state.ts'
import { createTokens } from './api/tokens.ts'
import { seedOperator } from './business/seed.ts'
import type { StoraOptions } from './options.ts'
import { createStore, type Store } from './store.ts'
import { createTables } from './tables.ts'

export interface OtherAccount {
  token: string
  store: Store
}

/** A small second operator. It follows the same switches, except that its reads never lag. */
export function createOtherAccount(options: StoraOptions): ApiState & { store: Store } {
  const random = createRandom(~options.seed)
  const tables = createTables({ readLagMs: 0, newRecordDelayMs: 0 })
  const store = createStore(tables, options, random)
  seedOperator({ store, options, random, announce: () => {} }, { sites: 1, unitsPerSite: 10, months: 2 })
  return { options, tables, store, tokens: createTokens(options), endpoints: [] }
}
