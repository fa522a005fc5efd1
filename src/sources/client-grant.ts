import { loadGrantedScopes, saveGrantedScopes } from '../connections/store.ts'
import type { Sql } from '../db/client.ts'
import { oneOf } from '../support/settings.ts'
import type { OAuthClient } from '../upstream/authorization-code.ts'
import type { Credentials } from '../upstream/client.ts'
import { clientCredentials } from '../upstream/client-credentials.ts'
import type { Setting } from './kind.ts'

export const grantSetting: Setting = {
  name: 'GRANT',
  description: 'how the OAuth application gets its token: authorization_code or client_credentials',
  parse: oneOf(['authorization_code', 'client_credentials']),
}

/** Credentials for the OAuth application's own account, which nobody has to authorize. */
export function ownAccountCredentials(sql: Sql, id: string, client: OAuthClient, remedy: string): Credentials {
  const { token: endpoint, clientId, clientSecret, scopes, scopeSeparator } = client
  const granted = { load: () => loadGrantedScopes(sql, id), save: (own: string[]) => saveGrantedScopes(sql, id, own) }
  return clientCredentials({ endpoint, clientId, clientSecret, scopes, scopeSeparator, granted, remedy })
}
