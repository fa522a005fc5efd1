import type { Endpoint } from '../endpoints.ts'
import type { StoraOptions } from '../options.ts'
import type { Tables } from '../tables.ts'
import type { Tokens } from './tokens.ts'

/** All that the routes of one account answer from. */
export interface ApiState {
  options: StoraOptions
  tables: Tables
  tokens: Tokens
  endpoints: Endpoint[]
}
