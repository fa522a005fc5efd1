import { randomBytes } from 'node:crypto'
import type { Context } from 'hono'
import type { StoraOptions } from '../options.ts'
import { RESOURCE_NAMES, readScope } from '../resources.ts'
import { ApiError } from './answers.ts'

interface AccessToken {
  scopes: string[]
  /** On the real clock, so that a change of skew ends no token. */
  issuedAt: number
  lifetimeSeconds: number
}

export interface Tokens {
  staticToken: string
  clientId: string
  clientSecret: string
  access: Map<string, AccessToken>
  refresh: Map<string, { scopes: string[]; accessToken: string }>
  /** What the operator allows at present. */
  allowedScopes(): string[]
}

const OTHER_READABLE = ['access_token', 'application', 'contract_template', 'staff', 'webhook_endpoint']
const WRITABLE = ['contact', 'deal', 'note', 'order', 'product', 'protection_level', 'task', 'unit', 'webhook_endpoint']
const ALL_SCOPES = [
  ...new Set(RESOURCE_NAMES.map(readScope)),
  ...OTHER_READABLE.map((name) => `public.${name}:read`),
  ...WRITABLE.map((name) => `public.${name}:write`),
]

export function newSecret(): string {
  return randomBytes(24).toString('hex')
}

export function createTokens(options: StoraOptions): Tokens {
  return {
    staticToken: newSecret(),
    clientId: newSecret(),
    clientSecret: newSecret(),
    access: new Map(),
    refresh: new Map(),
    allowedScopes: () => (options.scopes === 'all' ? ALL_SCOPES : options.scopes),
  }
}

export function bearerOf(c: Context): string {
  return /^Bearer (.+)$/i.exec(c.req.header('Authorization') ?? '')?.[1] ?? ''
}

export function authenticate(tokens: Tokens, c: Context): AccessToken {
  const bearer = bearerOf(c)
  const allowed = tokens.allowedScopes()
  if (bearer === tokens.staticToken) return { scopes: allowed, issuedAt: Date.now(), lifetimeSeconds: 365 * 86_400 }
  const token = tokens.access.get(bearer)
  if (!token || Date.now() >= token.issuedAt + token.lifetimeSeconds * 1000) {
    throw new ApiError('invalid_token', 'The access token is missing, expired or revoked')
  }
  return { ...token, scopes: token.scopes.filter((scope) => allowed.includes(scope)) }
}

/** The refusal does not name the scope, as nothing documents that Stora's does. */
export function requireScopes(tokens: Tokens, c: Context, needed: string[]): void {
  const { scopes } = authenticate(tokens, c)
  if (!needed.every((scope) => scopes.includes(scope)))
    throw new ApiError('forbidden', 'The access token may not do this')
}
