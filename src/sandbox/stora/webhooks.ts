import { createHmac, randomBytes, randomUUID } from 'node:crypto'
import { postToLoopback } from '../loopback.ts'
import { type Endpoint, newEndpoint } from './endpoints.ts'
import { eventTypes } from './event-types.ts'
import { type StoraOptions, vendorTime } from './options.ts'
import { asSent, render } from './render.ts'
import { RESOURCES, type ResourceName } from './resources.ts'
import { present, type Tables } from './tables.ts'
import { API_VERSION, type Fields, iso, type StoraRecord } from './values.ts'

/** The whole body of a delivery. */
interface StoraEvent {
  event: {
    id: string
    type: string
    api_version: string
    created_at: string
    data: Record<string, StoraRecord>
    meta: Fields
  }
}

export interface Webhooks {
  endpoints: Endpoint[]
  /** An endpoint as if made by hand. It gets every type, listed or not. */
  addEndpoint(url: string, secret: string): Endpoint
  /** A snapshot of the record now, or of its last state if it was removed. Sends nothing. */
  event(type: string, resource: ResourceName, id: string): StoraEvent
  /** One attempt, at `url` or at each subscribed endpoint. Resolves to the statuses, 0 for no answer. */
  deliver(event: StoraEvent, url?: string, secret?: string): Promise<number[]>
  /** Resolves to the statuses of the first attempts, while retries go on. A `.deleted` type needs `deleteEvents`. */
  emit(type: string, resource: ResourceName, id: string): Promise<number[]>
}

export function signStora(secret: string, body: string | Uint8Array, unixSeconds: number): string {
  return `t=${unixSeconds},v1=${createHmac('sha256', secret).update(`${unixSeconds}.`).update(body).digest('hex')}`
}

export function createWebhooks(tables: Tables, options: StoraOptions, closed: AbortSignal): Webhooks {
  const endpoints: Endpoint[] = []
  const madeByHand = new WeakSet<Endpoint>()
  const retries = new Set<NodeJS.Timeout>()
  closed.addEventListener('abort', () => retries.forEach(clearTimeout))

  function addEndpoint(url: string, secret: string): Endpoint {
    const endpoint = newEndpoint(options, { name: 'Made by hand', url, secret, event_types: eventTypes(options) })
    madeByHand.add(endpoint)
    endpoints.push(endpoint)
    return endpoint
  }

  function event(type: string, resource: ResourceName, id: string): StoraEvent {
    const row = tables(resource).rows.get(id) ?? tables(resource).removed.get(id)
    if (!row) throw new Error(`The Stora sandbox never held a ${resource} record "${id}". Create it first`)
    const { singular, relations = {} } = RESOURCES[resource]
    const expansion = options.webhookRelations === 'expanded' ? Object.keys(relations).map((name) => [name]) : []
    const record = render(
      tables,
      options,
      resource,
      present(tables, options, resource, row),
      expansion,
      options.embedLimit,
    )
    const precision = options.eventTimePrecision
    const now = vendorTime(options)
    return {
      event: {
        // Not seeded: a restarted sandbox must not repeat ids that a mirror has already seen.
        id: `evt_${randomBytes(8).toString('hex')}`,
        type,
        api_version: API_VERSION,
        created_at: precision === 'seconds' ? iso(now) : new Date(now).toISOString(),
        data: { [singular]: structuredClone(asSent(record, options, precision)) },
        meta: { curies: [] },
      },
    }
  }

  function subscribers(type: string): Endpoint[] {
    return endpoints.filter(
      (each) => each.status === 'enabled' && (madeByHand.has(each) || each.event_types.includes(type)),
    )
  }

  function post(body: StoraEvent, url: string, secret: string): Promise<number> {
    const text = JSON.stringify(body)
    const signedAt = Math.floor(Date.now() / 1000)
    const headers = {
      'Content-Type': 'application/json',
      'User-Agent': 'Stora-Webhooks/1.0',
      'X-Stora-Request-Id': randomUUID(),
      'X-Stora-Signature': signStora(secret, text, signedAt),
    }
    return postToLoopback(url, headers, text)
  }

  async function deliver(body: StoraEvent, url?: string, secret?: string): Promise<number[]> {
    if (url === undefined)
      return Promise.all(subscribers(body.event.type).map((to) => post(body, to.url, secret ?? to.secret)))
    const key = secret ?? endpoints.find((endpoint) => endpoint.url === url)?.secret
    if (key === undefined) throw new Error('No endpoint has that URL, so its secret is unknown. Pass the secret too')
    return [await post(body, url, key)]
  }

  async function attempt(body: StoraEvent, endpoint: Endpoint, failures: number): Promise<number> {
    const status = await post(body, endpoint.url, endpoint.secret)
    const delay = options.retryDelaysMs[failures]
    if ((status >= 200 && status < 300) || delay === undefined || closed.aborted) return status
    const timer = setTimeout(() => {
      retries.delete(timer)
      if (subscribers(body.event.type).includes(endpoint)) void attempt(body, endpoint, failures + 1)
    }, delay).unref()
    retries.add(timer)
    return status
  }

  async function emit(type: string, resource: ResourceName, id: string): Promise<number[]> {
    const body = event(type, resource, id)
    if (type.endsWith('.deleted') && !eventTypes(options).includes(type)) return []
    return Promise.all(subscribers(type).map((endpoint) => attempt(body, endpoint, 0)))
  }

  return { endpoints, addEndpoint, event, deliver, emit }
}
