import { eventTypes } from '../event-types.ts'
import type { StoraOptions } from '../options.ts'
import { API_VERSION, type Fields } from '../values.ts'

/** Only the operation that tells a client which event types exist. Its layout is a guess: the real one was not seen. */
export function openapiDocument(options: StoraOptions): Fields {
  const schema = { $ref: '#/components/schemas/NewWebhookEndpoint' }
  const create = {
    requestBody: { required: true, content: { 'application/json': { schema } } },
    responses: { 201: { description: 'The endpoint, with its secret' } },
  }
  return {
    openapi: '3.1.1',
    info: { title: 'Stora sandbox', version: API_VERSION },
    paths: { [`/${API_VERSION}/webhook_endpoints`]: { post: create } },
    components: {
      schemas: {
        EventType: { type: 'string', enum: eventTypes(options) },
        NewWebhookEndpoint: {
          type: 'object',
          required: ['name', 'api_version', 'url', 'event_types'],
          properties: {
            name: { type: 'string' },
            api_version: { type: 'string', enum: [API_VERSION] },
            url: { type: 'string', pattern: '^https://' },
            event_types: { type: 'array', items: { $ref: '#/components/schemas/EventType' } },
            description: { type: ['string', 'null'] },
            metadata: { type: 'object', additionalProperties: { type: 'string' } },
          },
        },
      },
    },
  }
}
