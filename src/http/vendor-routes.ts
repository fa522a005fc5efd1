import { type RouteConfig, z } from '@hono/zod-openapi'
import { json, refusal, text } from './openapi.ts'

export const webhookRoute: RouteConfig = {
  method: 'post',
  path: '/webhooks/{connection}',
  operationId: 'receiveWebhook',
  summary: "Takes one of the vendor's signed events",
  description: "The vendor's signature is checked against the exact bytes of the body.",
  request: {
    params: z.object({ connection: z.string().describe("The connection's name, such as `stora`.") }),
    headers: z.object({ 'x-stora-signature': z.string().optional().describe('Required for a Stora connection.') }),
    body: { required: true, ...json("The event, in the vendor's format.", z.looseObject({})) },
  },
  responses: {
    200: json('The event is committed, or was already.', z.object({ received: z.literal(true) })),
    400: refusal('The body is not an event.'),
    401: refusal('The signature is wrong, or its time is more than WEBHOOK_TOLERANCE_SECONDS off.'),
    404: refusal('No connection has this name.'),
    413: refusal('The body is over 5 MiB.'),
    503: refusal('The event cannot be stored just now. Send it again.'),
  },
}

export const oauthCallbackRoute: RouteConfig = {
  method: 'get',
  path: '/oauth/callback',
  operationId: 'completeAuthorization',
  summary: "Where the vendor's consent page sends the browser back",
  description: 'Guarded by the single-use `state` that `unitmirror connections authorize` issued.',
  request: {
    query: z.object({
      state: z.string(),
      code: z.string().optional().describe('Present when consent was given.'),
      error: z.string().optional().describe('Present when it was not.'),
    }),
  },
  responses: {
    200: text('The connection is authorized.'),
    400: text('The state is unknown, used or expired, or the vendor refused.'),
  },
}
