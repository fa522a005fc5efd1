import { createHash } from 'node:crypto'
import type { Caller } from './budget.ts'
import { requestTokens, type TokenEndpoint, type Tokens } from './oauth2.ts'

type TokenField = 'client_id' | 'client_secret' | 'scope' | 'redirect_uri'

/** One provider's way of doing the authorization code flow, and our client there. */
export interface OAuthClient {
  clientId: string
  clientSecret?: string
  authorizeUrl: string
  token: TokenEndpoint
  scopes: string[]
  scopeSeparator?: string
  /** Those of the scopes that are done without, if the provider refuses the whole set. */
  optionalScopes?: string[]
  pkce: boolean
  /** What goes with the code, and with the refresh token. Without `refreshWith`, tokens are never refreshed. */
  exchangeWith: TokenField[]
  refreshWith?: TokenField[]
  /** The redirect URI that makes the provider show the code, for the user to paste. */
  pasteRedirectUri?: string
}

export interface Attempt {
  verifier: string
  redirectUri: string
  /** It is the second try, without the optional scopes. */
  narrowed?: boolean
}

/** A lost answer to a refresh costs the grant, so it is given longer than other requests. */
const REFRESH_TIMEOUT_MS = 60_000

function chosenFields(
  client: OAuthClient,
  names: TokenField[],
  { redirectUri, narrowed }: Partial<Attempt> = {},
): Record<string, string | undefined> {
  const scopes = client.scopes.filter((scope) => !narrowed || !client.optionalScopes?.includes(scope))
  const all = {
    client_id: client.clientId,
    client_secret: client.clientSecret,
    scope: scopes.join(client.scopeSeparator ?? ' '),
    redirect_uri: redirectUri,
  }
  return Object.fromEntries(names.map((name) => [name, all[name]]))
}

export function authorizationUrl(client: OAuthClient, attempt: Attempt, state: string): string {
  const url = new URL(client.authorizeUrl)
  const challenge = {
    code_challenge: createHash('sha256').update(attempt.verifier).digest('base64url'),
    code_challenge_method: 'S256',
  }
  const query = {
    response_type: 'code',
    ...chosenFields(client, ['client_id', 'redirect_uri', 'scope'], attempt),
    state,
    ...(client.pkce && challenge),
  }
  for (const [name, value] of Object.entries(query)) if (value) url.searchParams.set(name, value)
  return url.href
}

export function exchangeCode(client: OAuthClient, attempt: Attempt, code: string, caller: Caller): Promise<Tokens> {
  const fields = {
    grant_type: 'authorization_code',
    code,
    code_verifier: client.pkce ? attempt.verifier : undefined,
    ...chosenFields(client, client.exchangeWith, attempt),
  }
  return requestTokens(client.token, fields, caller)
}

export async function refreshTokens(client: OAuthClient, old: Tokens, caller: Caller): Promise<Tokens> {
  const fresh = await requestTokens(
    { ...client.token, timeoutMs: Math.max(client.token.timeoutMs, REFRESH_TIMEOUT_MS) },
    { grant_type: 'refresh_token', refresh_token: old.refreshToken, ...chosenFields(client, client.refreshWith ?? []) },
    caller,
  )
  // Some providers answer without a refresh token, meaning that the old one still holds.
  return { ...fresh, refreshToken: fresh.refreshToken ?? old.refreshToken }
}
