import { UsageError } from '../../support/errors.ts'
import { baseUrl, credential, listOf, oneOf, type Parser } from '../../support/settings.ts'
import { createBudget } from '../../upstream/budget.ts'
import { type Client, createClient, type Transport } from '../../upstream/client.ts'
import { oneLeggedOAuth } from '../../upstream/oauth1.ts'
import { msPerCall } from '../../upstream/rate-limit.ts'
import {
  howToReplace,
  limitsIn,
  rateLimitSetting,
  type Setting,
  type SourceKind,
  webhookSecretSetting,
} from '../kind.ts'
import { skipSetting, splitBySkip } from '../skip.ts'
import type { Connection } from '../source.ts'
import { storedgeApi, storedgeRefusal } from './api.ts'
import { facilitiesIn } from './facilities.ts'
import { storedgeResources } from './resources/index.ts'
import { withoutSensitive } from './sensitive.ts'
import { KNOWN_EVENT_TYPES, storedgeWebhooks } from './webhooks.ts'

const DEFAULT_CURRENCY = 'USD'
const RESOURCES = storedgeResources(DEFAULT_CURRENCY)
const REQUIRED = ['ACCESS_ID', 'SECRET_KEY', 'FACILITY_IDS']

const facilityId: Parser<string> = (text) => {
  if (/^[\w-]{1,64}$/.test(text)) return text
  throw new UsageError('must be facility ids, separated by commas')
}

const currency: Parser<string> = (text) => {
  const code = text.toUpperCase()
  const known = Intl.supportedValuesOf('currency').includes(code)
  if (
    known &&
    new Intl.NumberFormat('en', { style: 'currency', currency: code }).resolvedOptions().maximumFractionDigits === 2
  )
    return code
  throw new UsageError('must be the code of a currency with cents, such as USD or CAD')
}

const settings: Setting[] = [
  { name: 'ACCESS_ID', description: "the storEDGE API key's access id", parse: credential },
  { name: 'SECRET_KEY', description: "the storEDGE API key's secret", secret: true, parse: credential },
  {
    name: 'FACILITY_IDS',
    description: 'the storEDGE facilities, separated by commas',
    parse: listOf(facilityId, /[\s,]+/),
  },
  webhookSecretSetting,
  { name: 'CURRENCY', description: "the currency of storEDGE's amounts", fallback: DEFAULT_CURRENCY, parse: currency },
  {
    name: 'KEEP_SENSITIVE',
    description: "true to store storEDGE's gate codes, licence numbers and the like",
    parse: oneOf(['true', 'false']),
  },
  {
    name: 'API_URL',
    description: "the API's origin",
    fallback: 'https://api.storedgefms.com',
    parse: baseUrl(/\/v1$/),
  },
  rateLimitSetting('4/s,120/min'),
  skipSetting(RESOURCES),
]

function redacting(client: Client): Client {
  return async (request, caller) => {
    const answer = await client(request, caller)
    return { ...answer, body: withoutSensitive(answer.body) }
  }
}

function open(
  values: Record<string, string>,
  transport: Transport,
  credentialsRemedy: string,
): Required<Pick<Connection, 'resources' | 'leftOut' | 'api' | 'webhooks'>> {
  const { resources, leftOut } = splitBySkip(storedgeResources(values.CURRENCY ?? DEFAULT_CURRENCY), values.SKIP)
  const facilityIds = facilitiesIn(values.FACILITY_IDS)
  const keepSensitive = values.KEEP_SENSITIVE === 'true'
  const limits = limitsIn(values)
  const credentials = oneLeggedOAuth(values.ACCESS_ID ?? '', values.SECRET_KEY ?? '')
  const client = createClient({ ...transport, credentials, refusalIn: storedgeRefusal, credentialsRemedy })
  const account = { origin: values.API_URL ?? '', facilityIds, msPerCall: msPerCall(limits) }
  return {
    resources,
    leftOut,
    api: storedgeApi({ ...account, client: keepSensitive ? client : redacting(client) }),
    webhooks: storedgeWebhooks(resources, facilityIds, keepSensitive),
  }
}

export const storedge: SourceKind = {
  name: 'storedge',
  settings,
  resources: RESOURCES,
  eventTypes: KNOWN_EVENT_TYPES,

  conflicts(given, label) {
    const missing = REQUIRED.filter((name) => !given.has(name))
    const inUse = missing.length < REQUIRED.length || given.has('WEBHOOK_SECRET')
    return inUse && missing.length > 0 ? [`storEDGE also needs ${missing.map(label).join(' and ')}.`] : []
  },

  secretsNeeded: () => ['SECRET_KEY'],

  setup: {
    title: 'storEDGE',
    questions: {
      ACCESS_ID: "What is the API key's access id?",
      SECRET_KEY: "Paste the API key's secret",
      FACILITY_IDS: 'Which facilities? Give their ids, separated by commas',
    },
    reminders: {
      CURRENCY: `Amounts are taken to be ${DEFAULT_CURRENCY}. If they are not, set STOREDGE_CURRENCY first.`,
    },
    webhookInstructions: (url, secretVariable) =>
      `In storEDGE, add a webhook for ${url} with a header X-Webhook-Secret that holds the value of ${secretVariable}.`,
    open: (values, transport) => open(values, transport, "Check the API key, and this machine's clock."),
  },

  connect({ id, values }, { sql, timeoutMs, stored }) {
    const budget = createBudget(sql, id, limitsIn(values))
    const remedy = `Check this machine's clock and the API key; to change it, ${howToReplace(id, stored, 'STOREDGE_ACCESS_ID and STOREDGE_SECRET_KEY')}.`
    return { id, ...open(values, { budget, timeoutMs }, remedy) }
  },
}
