import type { HttpBindings } from '@hono/node-server'
import { RESPONSE_ALREADY_SENT } from '@hono/node-server/utils/response'
import type { Context } from 'hono'
import type { Logger } from 'pino'
import { isOutage } from '../db/client.ts'
import type { Inbox } from '../inbox/group-commit.ts'
import type { Connection, Delivery, Directory } from '../sources/source.ts'
import { describeError } from '../support/errors.ts'
import { MAX_JSON_DEPTH, nestsDeeperThan, tryParseJson } from '../support/json.ts'
import { type BodyResult, createBodyReader } from './body.ts'

type WebhookContext = Context<{ Bindings: HttpBindings }>
type Refusal = [status: 400 | 401 | 404 | 413 | 503, error: string]

const UNAVAILABLE: Refusal = [503, 'The event cannot be stored just now. Send it again later.']
const UNKNOWN: Refusal = [404, 'No connection of that name takes webhooks. `unitmirror status` lists the connections.']
const LOG_INTERVAL_MS = 5000
const RECEIVED = JSON.stringify({ received: true })

/** Written straight to Node's response: making a web Response would cost more than checking the signature. */
function acknowledge(c: WebhookContext): Response {
  c.env.outgoing.writeHead(200, { 'content-type': 'application/json', 'content-length': RECEIVED.length }).end(RECEIVED)
  return RESPONSE_ALREADY_SENT
}

function distrust({ webhooks, webhookSecrets }: Connection, delivery: Delivery): string | undefined {
  if (webhookSecrets.length === 0)
    return 'This connection has no webhook secret. Set one, or set PUBLIC_URL to register.'
  return webhooks?.distrust(delivery, webhookSecrets)
}

export function webhookHandler(
  directory: Directory,
  inbox: Inbox,
  log: Logger,
): (c: WebhookContext) => Promise<Response> {
  const { withBody } = createBodyReader()
  const loggedAt = new Map<number, number>()

  /** A flood of refusals must not become a flood of log lines. */
  function warn(status: number, message: string): void {
    if (Date.now() - (loggedAt.get(status) ?? 0) < LOG_INTERVAL_MS) return
    loggedAt.set(status, Date.now())
    log.warn({ status }, `Refused a webhook: ${message}`)
  }

  async function receive(c: WebhookContext, body: BodyResult): Promise<Refusal | undefined> {
    if (body === 'too large') return [413, 'The body is over 5 MiB.']
    if (body === 'overloaded') return UNAVAILABLE
    if (body === 'cut short') return [400, 'The body was cut short.']
    const name = c.req.param('connection') ?? ''
    const delivery: Delivery = { body, headers: c.env.incoming.headers }
    let connection = await directory.find(name)
    if (!connection || distrust(connection, delivery)) {
      // Another process may have stored the connection, or its new secret, a moment ago.
      connection = await directory.find(name, { fresh: true }).catch((error: unknown) => {
        if (connection?.webhookSecrets.length) return connection
        throw error
      })
      const doubt = connection?.webhooks && distrust(connection, delivery)
      if (doubt) return [401, doubt]
    }
    if (!connection?.webhooks) return UNKNOWN
    const json = tryParseJson(body.toString())
    if (json === undefined) return [400, 'The body is not JSON.']
    if (nestsDeeperThan(json, MAX_JSON_DEPTH)) return [400, `The JSON is nested more than ${MAX_JSON_DEPTH} deep.`]
    const envelope = connection.webhooks.envelope(json, delivery)
    if (!envelope) return [400, 'The body is not an event: it needs an id and a type.']
    const content = envelope.body ? { body: envelope.body } : { body, json }
    await inbox.accept({ connectionId: connection.id, id: envelope.id, type: envelope.type, ...content })
    return undefined
  }

  return async (c) => {
    const refusal = await withBody(c.env.incoming, (body) => receive(c, body)).catch((error: unknown) => {
      warn(503, `${isOutage(error) ? 'Postgres could not store it: ' : ''}${describeError(error)}`)
      return UNAVAILABLE
    })
    if (!refusal) return acknowledge(c)
    const [status, error] = refusal
    warn(status, error)
    return c.json({ error }, status, status === 503 ? { 'retry-after': '5' } : undefined)
  }
}
