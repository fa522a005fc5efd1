import { type ConnectionConfig, loadGrantedScopes, saveGrantedScopes } from '../../connections/store.ts'
import { authorizeRemedy, storedTokens } from '../../connections/tokens.ts'
import { baseUrl, credential, listOf, oneOf } from '../../support/settings.ts'
import type { OAuthClient } from '../../upstream/authorization-code.ts'
import { type Budget, createBudget } from '../../upstream/budget.ts'
import { type Credentials, createClient, fixedHeader } from '../../upstream/client.ts'
import { clientCredentials } from '../../upstream/client-credentials.ts'
import { msPerCall, parseLimits } from '../../upstream/rate-limit.ts'
import {
  howToReplace,
  rateLimitSetting,
  type Setting,
  type SourceKind,
  type Surroundings,
  webhookSecretSetting,
} from '../kind.ts'
import type { Resource } from '../resource.ts'
import { skipSetting, splitBySkip } from '../skip.ts'
import { readScope, storaApi, storaRefusal } from './api.ts'
import { storaEndpoints } from './endpoints.ts'
import { storaResources } from './resources/index.ts'
import { storaWebhooks } from './webhooks.ts'

const ALL_SCOPES = [
  ...new Set(storaResources.map(readScope)),
  'public.webhook_endpoint:read',
  'public.webhook_endpoint:write',
]

const settings: Setting[] = [
  { name: 'ACCESS_TOKEN', description: "a token from Stora's back office", secret: true, parse: credential },
  { name: 'CLIENT_ID', description: "an OAuth application's id", parse: credential },
  { name: 'CLIENT_SECRET', description: "the OAuth application's secret", secret: true, parse: credential },
  {
    name: 'GRANT',
    description: 'how the OAuth application gets its token: authorization_code or client_credentials',
    parse: oneOf(['authorization_code', 'client_credentials']),
  },
  webhookSecretSetting,
  {
    name: 'SCOPES',
    description: 'what an OAuth token asks for',
    fallback: ALL_SCOPES.join(),
    parse: listOf(credential, /[\s,]+/),
  },
  {
    name: 'API_URL',
    description: "the API's origin",
    fallback: 'https://public-api.stora.co',
    parse: baseUrl(/\/2025-09$/),
  },
  {
    name: 'AUTHORIZE_URL',
    description: 'the consent page',
    fallback: 'https://app.stora.co/oauth2/authorize',
    parse: baseUrl(),
  },
  rateLimitSetting('8/s,50/min'),
  skipSetting(storaResources),
]

/** Leaves out the scopes that only skipped lists need. */
function scopesFor(resources: Resource[], scopes = ''): string {
  const isNeededBy = (lists: Resource[], scope: string): boolean => lists.map(readScope).includes(scope)
  return scopes
    .split(',')
    .filter((scope) => isNeededBy(resources, scope) || !isNeededBy(storaResources, scope))
    .join()
}

function oauthClient(values: Record<string, string>, timeoutMs: number): OAuthClient | undefined {
  if (!values.CLIENT_ID) return undefined
  return {
    clientId: values.CLIENT_ID,
    clientSecret: values.CLIENT_SECRET,
    authorizeUrl: values.AUTHORIZE_URL ?? '',
    token: { url: `${values.API_URL}/oauth2/token`, encoding: 'form', timeoutMs },
    scope: values.SCOPES?.replaceAll(',', ' '),
    pkce: true,
    exchangeWith: ['client_id', 'client_secret', 'redirect_uri'],
    refreshWith: ['client_id', 'client_secret'],
  }
}

function accessFor(
  { id, values }: ConnectionConfig,
  { sql, vault, stored, authorized }: Surroundings,
  oauth: OAuthClient | undefined,
  budget: Budget,
): { credentials: Credentials; credentialsRemedy: string } | undefined {
  const { ACCESS_TOKEN: token, GRANT: grant, SCOPES: scopes = '' } = values
  if (token) {
    return {
      credentials: fixedHeader('authorization', `Bearer ${token}`, token),
      credentialsRemedy: `The token is wrong, expired or revoked. Make a new one in Stora's back office and ${howToReplace(id, stored, 'STORA_ACCESS_TOKEN')}.`,
    }
  }
  if (!oauth) return undefined
  // Client credentials read the application owner's account, which a connection for another operator must never do.
  if (grant ? grant === 'authorization_code' : stored || authorized) {
    return {
      credentials: storedTokens(sql, vault, id, oauth, budget),
      credentialsRemedy: authorizeRemedy(id),
    }
  }
  const remedy = `Check the application in Stora's back office, and ${howToReplace(id, stored, 'STORA_CLIENT_ID and STORA_CLIENT_SECRET')}.`
  const credentials = clientCredentials({
    endpoint: { ...oauth.token, encoding: 'json' },
    budget,
    clientId: oauth.clientId,
    clientSecret: oauth.clientSecret ?? '',
    scopes: scopes.split(','),
    granted: { load: () => loadGrantedScopes(sql, id), save: (granted) => saveGrantedScopes(sql, id, granted) },
    remedy,
  })
  return { credentials, credentialsRemedy: remedy }
}

export const stora: SourceKind = {
  name: 'stora',
  settings,
  resources: storaResources,

  conflicts(given, label) {
    const [id, secret, token] = ['CLIENT_ID', 'CLIENT_SECRET', 'ACCESS_TOKEN'].map(label)
    if (given.has('CLIENT_ID') !== given.has('CLIENT_SECRET')) return [`${id} and ${secret} go together; set both.`]
    return given.has('CLIENT_ID') && given.has('ACCESS_TOKEN')
      ? [`Set either ${token} or ${id} and ${secret}, not both.`]
      : []
  },

  secretsNeeded: (values) => [values.CLIENT_ID ? 'CLIENT_SECRET' : 'ACCESS_TOKEN'],

  connect(config, surroundings) {
    const { id } = config
    const { resources, leftOut } = splitBySkip(storaResources, config.values.SKIP)
    const values: ConnectionConfig['values'] = { ...config.values, SCOPES: scopesFor(resources, config.values.SCOPES) }
    const { sql, timeoutMs, stored, toleranceSeconds } = surroundings
    const origin = values.API_URL ?? ''
    const limits = parseLimits(values.RATE_LIMIT ?? '') ?? []
    const budget = createBudget(sql, id, limits)
    const oauth = oauthClient(values, timeoutMs)
    const access = accessFor({ ...config, values }, surroundings, oauth, budget)
    const client = access && createClient({ ...access, budget, timeoutMs, refusalIn: storaRefusal })
    return {
      id,
      resources,
      leftOut,
      api: client && storaApi(client, origin, msPerCall(limits)),
      endpoints: client && storaEndpoints(client, origin, howToReplace(id, stored, 'STORA_WEBHOOK_SECRET')),
      webhooks: storaWebhooks(toleranceSeconds, resources),
      oauth: values.GRANT === 'client_credentials' ? undefined : oauth,
    }
  },
}
