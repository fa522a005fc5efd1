import { createHash } from 'node:crypto'
import { requestTokens, type TokenEndpoint, type Tokens } from './oauth2.ts'

type TokenField = 'client_id' | 'client_secret' | 'scope' | 'redirect_uri'

/** One provider's way of doing the authorization code flow, and our client there. */
export interface OAuthClient {
  clientId: string
  clientSecret?: string
  authorizeUrl: string
  token: TokenEndpoint
  /** Already joined with the provider's separator. */
  scope?: string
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
}

/** A lost answer to a refresh costs the grant, so it is given longer than other requests. */
const REFRESH_TIMEOUT_MS = 60_000

function chosenFields(
  client: OAuthClient,
  names: TokenField[],
  redirectUri?: string,
): Record<string, string | undefined> {
  const all = {
    client_id: client.clientId,
    client_secret: client.clientSecret,
    scope: client.scope,
    redirect_uri: redirectUri,
  }
  return Object.fromEntries(names.map((name) => [name, all[name]]))
}

export function authorizationUrl(
  client: OAuthClient,
  { state, verifier, redirectUri }: Attempt & { state: string },
): string {
  const url = new URL(client.authorizeUrl)
  const challenge = {
    code_challenge: createHash('sha256').update(verifier).digest('base64url'),
    code_challenge_method: 'S256',
  }
  const query = {
    response_type: 'code',
    ...chosenFields(client, ['client_id', 'redirect_uri', 'scope'], redirectUri),
    state,
    ...(client.pkce && challenge),
  }
  for (const [name, value] of Object.entries(query)) if (value) url.searchParams.set(name, value)
  return url.href
}

export function exchangeCode(
  client: OAuthClient,
  { code, verifier, redirectUri }: Attempt & { code: string },
): Promise<Tokens> {
  return requestTokens(client.token, {
    grant_type: 'authorization_code',
    code,
    code_verifier: client.pkce ? verifier : undefined,
    ...chosenFields(client, client.exchangeWith, redirectUri),
  })
}

export async function refreshTokens(client: OAuthClient, old: Tokens): Promise<Tokens> {
  const fresh = await requestTokens(
    { ...client.token, timeoutMs: Math.max(client.token.timeoutMs, REFRESH_TIMEOUT_MS) },
    { grant_type: 'refresh_token', refresh_token: old.refreshToken, ...chosenFields(client, client.refreshWith ?? []) },
  )
  // Some providers answer without a refresh token, meaning that the old one still holds.
  return { ...fresh, refreshToken: fresh.refreshToken ?? old.refreshToken }
}
