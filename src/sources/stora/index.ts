import { type ConnectionConfig, loadGrantedScopes, saveGrantedScopes } from '../../connections/store.ts'
import { baseUrl, credential, listOf } from '../../support/settings.ts'
import { type Budget, createBudget } from '../../upstream/budget.ts'
import { type Credentials, createClient, fixedHeader } from '../../upstream/client.ts'
import { clientCredentials } from '../../upstream/oauth2.ts'
import { msPerCall, parseLimits } from '../../upstream/rate-limit.ts'
import { rateLimitSetting, type Setting, type SourceKind, type Surroundings } from '../kind.ts'
import { readScope, storaApi, storaRefusal } from './api.ts'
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
    name: 'WEBHOOK_SECRET',
    description: 'the secret of an endpoint made by hand',
    secret: true,
    parse: listOf(credential),
  },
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
]

function credentialsFor(
  { id, values }: ConnectionConfig,
  { sql, timeoutMs }: Surroundings,
  budget: Budget,
): Credentials | undefined {
  const { ACCESS_TOKEN: token, CLIENT_ID: clientId, CLIENT_SECRET: clientSecret, SCOPES: scopes = '' } = values
  if (token) return fixedHeader('authorization', `Bearer ${token}`, token)
  if (!clientId || !clientSecret) return undefined
  return clientCredentials({
    endpoint: { url: `${values.API_URL}/oauth2/token`, encoding: 'json', timeoutMs },
    budget,
    clientId,
    clientSecret,
    scopes: scopes.split(','),
    granted: { load: () => loadGrantedScopes(sql, id), save: (granted) => saveGrantedScopes(sql, id, granted) },
    remedy: "Check STORA_CLIENT_ID and STORA_CLIENT_SECRET against the application in Stora's back office.",
  })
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

  connect(config, surroundings) {
    const { id, values } = config
    const limits = parseLimits(values.RATE_LIMIT ?? '') ?? []
    const budget = createBudget(surroundings.sql, id, limits)
    const credentials = credentialsFor(config, surroundings, budget)
    const client =
      credentials &&
      createClient({
        budget,
        credentials,
        timeoutMs: surroundings.timeoutMs,
        refusalIn: storaRefusal,
        credentialsRemedy:
          "The token is wrong, expired or revoked. Make a new one in Stora's back office and set STORA_ACCESS_TOKEN.",
      })
    return {
      id,
      resources: storaResources,
      api: client && storaApi(client, values.API_URL ?? '', msPerCall(limits)),
      webhooks: storaWebhooks(surroundings.toleranceSeconds),
      webhookSecrets: values.WEBHOOK_SECRET?.split(',') ?? [],
    }
  },
}
