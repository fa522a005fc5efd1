import { asId, isObject, type JsonObject, valueAt } from '../../support/json.ts'
import type { Caller } from '../../upstream/budget.ts'
import type { Client } from '../../upstream/client.ts'
import { UpstreamError } from '../../upstream/errors.ts'
import type { Endpoint, Endpoints } from '../source.ts'
import { API_VERSION, storaUrl } from './api.ts'
import { eventTypesIn, KNOWN_EVENT_TYPES } from './event-types.ts'

const PATH = 'webhook_endpoints'
const TAG_KEY = 'unitmirror'
const MAX_PAGES = 20

function endpointFrom(value: unknown): Endpoint {
  const id = asId(valueAt(value, ['id']))
  if (!isObject(value) || !id)
    throw new UpstreamError('unexpected', "Stora's answer holds no webhook endpoint. Check the API's address.")
  const tag = valueAt(value, ['metadata', TAG_KEY])
  return {
    id,
    url: String(value.url),
    enabled: value.status !== 'disabled',
    eventTypes: Array.isArray(value.event_types) ? value.event_types.map(String) : [],
    tag: typeof tag === 'string' ? tag : undefined,
    secret: typeof value.secret === 'string' ? value.secret : undefined,
  }
}

export function storaEndpoints(client: Client, origin: string, howToSetSecret: string): Endpoints {
  const urlOf = (id: string): URL => storaUrl(origin, `${PATH}/${encodeURIComponent(id)}`)

  async function send(method: string, url: URL, fields: JsonObject, caller: Caller, headers = {}): Promise<Endpoint> {
    const request = {
      method,
      url,
      body: JSON.stringify(fields),
      headers: { 'content-type': 'application/json', ...headers },
    }
    return endpointFrom(valueAt((await client(request, caller)).body, ['endpoint']))
  }

  return {
    knownEventTypes: KNOWN_EVENT_TYPES,

    async publishedEventTypes(caller) {
      try {
        return eventTypesIn((await client({ url: storaUrl(origin, 'openapi.json') }, caller)).body)
      } catch (error) {
        if (error instanceof UpstreamError) return undefined
        throw error
      }
    },

    async list(caller) {
      const endpoints: Endpoint[] = []
      for (let page = 1; page <= MAX_PAGES; page += 1) {
        const { body } = await client({ url: storaUrl(origin, PATH, { page, limit: 100 }) }, caller)
        const listed = valueAt(body, ['endpoints'])
        endpoints.push(...(Array.isArray(listed) ? listed : [undefined]).map(endpointFrom))
        if (!valueAt(body, ['meta', 'pagination', 'next'])) break
      }
      return endpoints
    },

    create({ url, tag, eventTypes }, idempotencyKey, caller) {
      const fields = {
        name: 'unitmirror',
        description: 'Managed by unitmirror, which undoes changes made here.',
        api_version: API_VERSION,
        url,
        event_types: eventTypes,
        metadata: { [TAG_KEY]: tag },
      }
      return send('POST', storaUrl(origin, PATH), fields, caller, { 'idempotency-key': idempotencyKey })
    },

    update(id, { url, eventTypes, enabled }, caller) {
      const status = enabled === undefined ? undefined : enabled ? 'enabled' : 'disabled'
      return send('PATCH', urlOf(id), { url, event_types: eventTypes, status }, caller)
    },

    async remove(id, caller) {
      await client({ method: 'DELETE', url: urlOf(id) }, caller)
    },

    instructions: (url) =>
      'The credentials may not manage webhooks. Either add the scopes public.webhook_endpoint:read and ' +
      "public.webhook_endpoint:write, or, in Stora's back office under Settings, Webhooks, add an endpoint for " +
      `${url} with every event, copy its secret, and ${howToSetSecret}. Polling goes on meanwhile.`,
  }
}
