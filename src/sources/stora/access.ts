import type { ConnectionConfig } from '../../connections/store.ts'
import { authorizeRemedy, storedTokens } from '../../connections/tokens.ts'
import type { OAuthClient } from '../../upstream/authorization-code.ts'
import { type Credentials, fixedHeader, type Transport } from '../../upstream/client.ts'
import { ownAccountCredentials } from '../client-grant.ts'
import { howToReplace, type Surroundings } from '../kind.ts'
import type { Resource } from '../resource.ts'
import { storaResources } from './resources/index.ts'

interface Access {
  credentials: Credentials
  credentialsRemedy: string
  scopeRemedy(resource: Resource): string
}

export function readScope(resource: Resource): string {
  return `public.${resource.parent ? 'order' : resource.singular}:read`
}

export const ENDPOINT_SCOPES = { read: 'public.webhook_endpoint:read', write: 'public.webhook_endpoint:write' }

export const ALL_SCOPES: string[] = [...new Set(storaResources.map(readScope)), ...Object.values(ENDPOINT_SCOPES)]

export function addScope(resource: Resource): string {
  return `Add the scope ${readScope(resource)} to the token or client in Stora's back office.`
}

/** Asks for none of the scopes that only skipped lists need. */
export function oauthClient(
  values: Record<string, string>,
  resources: Resource[],
  transport: Transport,
): OAuthClient | undefined {
  if (!values.CLIENT_ID) return undefined
  const isNeededBy = (lists: Resource[], scope: string): boolean => lists.map(readScope).includes(scope)
  const scopes = (values.SCOPES ?? '')
    .split(',')
    .filter((scope) => isNeededBy(resources, scope) || !isNeededBy(storaResources, scope))
  const undocumented = resources.filter((resource) => resource.undocumented)
  return {
    clientId: values.CLIENT_ID,
    clientSecret: values.CLIENT_SECRET,
    authorizeUrl: values.AUTHORIZE_URL ?? '',
    token: { ...transport, url: `${values.API_URL}/oauth2/token`, encoding: 'form' },
    scopes,
    optionalScopes: scopes.filter((scope) => isNeededBy(undocumented, scope)),
    pkce: true,
    exchangeWith: ['client_id', 'client_secret', 'redirect_uri'],
    refreshWith: ['client_id', 'client_secret'],
  }
}

export function accessFor(
  { id, values }: ConnectionConfig,
  { sql, vault, stored, authorized }: Surroundings,
  oauth: OAuthClient | undefined,
): Access | undefined {
  const { ACCESS_TOKEN: token, GRANT: grant } = values
  if (token) {
    return {
      credentials: fixedHeader('authorization', `Bearer ${token}`, token),
      credentialsRemedy: `The token is wrong, expired or revoked. Make a new one in Stora's back office and ${howToReplace(id, stored, 'STORA_ACCESS_TOKEN')}.`,
      scopeRemedy: addScope,
    }
  }
  if (!oauth) return undefined
  const addOAuthScope = (resource: Resource): string =>
    oauth.scopes.includes(readScope(resource))
      ? addScope(resource)
      : `${addScope(resource)} Add it to ${stored ? "the connection's --scopes" : 'STORA_SCOPES'} too.`
  // Client credentials read the application owner's account, which a connection for another operator must never do.
  if (grant ? grant === 'authorization_code' : stored || authorized) {
    return {
      credentials: storedTokens(sql, vault, id, oauth),
      credentialsRemedy: authorizeRemedy(id),
      // A grant keeps the scopes to which the operator agreed.
      scopeRemedy: (resource) => `${addOAuthScope(resource)} Then run \`unitmirror connections authorize ${id}\`.`,
    }
  }
  const remedy = `Check the application in Stora's back office, and ${howToReplace(id, stored, 'STORA_CLIENT_ID and STORA_CLIENT_SECRET')}.`
  return {
    credentials: ownAccountCredentials(sql, id, { ...oauth, token: { ...oauth.token, encoding: 'json' } }, remedy),
    credentialsRemedy: remedy,
    scopeRemedy: addOAuthScope,
  }
}
