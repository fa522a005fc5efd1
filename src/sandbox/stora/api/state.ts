import type { Endpoint } from '../endpoints.ts'
import type { StoraOptions } from '../options.ts'
import type { Store } from '../store.ts'
import type { Tables } from '../tables.ts'
import type { Tokens } from './tokens.ts'

/** All that the routes answer from. */
export interface ApiState {
  options: StoraOptions
  tables: Tables
  store: Store
  tokens: Tokens
  endpoints: Endpoint[]
}
