import { baseUrl, credential, listOf } from '../../support/settings.ts'
import { createBudget } from '../../upstream/budget.ts'
import { createClient } from '../../upstream/client.ts'
import { msPerCall } from '../../upstream/rate-limit.ts'
import { grantSetting } from '../client-grant.ts'
import {
  howToReplace,
  limitsIn,
  rateLimitSetting,
  type Setting,
  type SourceKind,
  webhookSecretSetting,
} from '../kind.ts'
import { skipSetting, splitBySkip } from '../skip.ts'
import { ALL_SCOPES, accessFor, oauthClient } from './access.ts'
import { storaApi, storaRefusal } from './api.ts'
import { storaEndpoints } from './endpoints.ts'
import { KNOWN_EVENT_TYPES } from './event-types.ts'
import { storaResources } from './resources/index.ts'
import { storaSetup } from './setup.ts'
import { storaWebhooks } from './webhooks.ts'

const settings: Setting[] = [
  { name: 'ACCESS_TOKEN', description: "a token from Stora's back office", secret: true, parse: credential },
  { name: 'CLIENT_ID', description: "an OAuth application's id", parse: credential },
  { name: 'CLIENT_SECRET', description: "the OAuth application's secret", secret: true, parse: credential },
  grantSetting,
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

export const stora: SourceKind = {
  name: 'stora',
  settings,
  resources: storaResources,
  eventTypes: KNOWN_EVENT_TYPES,
  setup: storaSetup,

  conflicts(given, label) {
    const [id, secret, token] = ['CLIENT_ID', 'CLIENT_SECRET', 'ACCESS_TOKEN'].map(label)
    if (given.has('CLIENT_ID') !== given.has('CLIENT_SECRET')) return [`${id} and ${secret} go together; set both.`]
    return given.has('CLIENT_ID') && given.has('ACCESS_TOKEN')
      ? [`Set either ${token} or ${id} and ${secret}, not both.`]
      : []
  },

  secretsNeeded: (values) => [values.CLIENT_ID ? 'CLIENT_SECRET' : 'ACCESS_TOKEN'],

  connect(config, surroundings) {
    const { id, values } = config
    const { resources, leftOut } = splitBySkip(storaResources, values.SKIP)
    const { sql, timeoutMs, stored, toleranceSeconds } = surroundings
    const origin = values.API_URL ?? ''
    const limits = limitsIn(values)
    const transport = { budget: createBudget(sql, id, limits), timeoutMs }
    const oauth = oauthClient(values, resources, transport)
    const access = accessFor(config, surroundings, oauth)
    const client = access && createClient({ ...access, ...transport, refusalIn: storaRefusal })
    return {
      id,
      resources,
      leftOut,
      api: client && storaApi({ client, origin, msPerCall: msPerCall(limits), accessRemedy: access.scopeRemedy }),
      endpoints: client && storaEndpoints(client, origin, howToReplace(id, stored, 'STORA_WEBHOOK_SECRET')),
      webhooks: storaWebhooks(toleranceSeconds, resources),
      oauth: values.GRANT === 'client_credentials' ? undefined : oauth,
    }
  },
}
