import type { IncomingHttpHeaders } from 'node:http'
import type { JsonObject } from '../support/json.ts'
import type { ReadTime } from '../upstream/answer.ts'
import type { OAuthClient } from '../upstream/authorization-code.ts'
import type { Caller } from '../upstream/budget.ts'
import type { UpstreamError } from '../upstream/errors.ts'
import type { Resource } from './resource.ts'

export interface ListQuery {
  resource: Resource
  /** The part of the account that is listed, such as a facility. Empty where the account has no parts. */
  scope: string
  parentId?: string
  page: number
  size: number
  /** The previous page's `token`. */
  token?: string
  since?: { filter: string; time: Date }
  /** Latest first. */
  sort?: { field: string }
  ids?: string[]
  expand: string[]
}

/** How the read with a resource's `alsoListedWith` went, where an answer rests on one. */
export type SecondListing = 'read' | UpstreamError

export interface Page {
  records: unknown[]
  more: boolean
  /** For APIs that page by an opaque cursor. */
  token?: string
  /** The length of the whole list, where the API states it truthfully. */
  total?: number
  /** The page size that the API applied, which may be less than was asked for. */
  size: number
  time: ReadTime
  secondListing?: SecondListing
}

interface RecordQuery {
  resource: Resource
  scope: string
  id: string
  expand: string[]
}

export interface RecordAnswer {
  /** Null only where the vendor says that it does not exist. */
  record: JsonObject | null
  time: ReadTime
  secondListing?: SecondListing
}

/** Reading from a vendor. Every method throws UpstreamError for a refusal. */
export interface Api {
  pageSize: number
  /** The pace that the rate limit allows in the long run. */
  msPerCall: number
  /** Lists are in order of `created_at`, newest first, and any page can be asked for by number and size. */
  newestFirst: boolean
  /** How many records one list call can select by id. */
  idsPerCall?: number
  /** The updated-time parameters to probe, in order. */
  filters(resource: Resource): string[]
  scopes(resource: Resource): Promise<string[]>
  /** How the settings write this scope, where there are several ways to. */
  spellingOf?(scope: string): string | undefined
  list(query: ListQuery, caller: Caller): Promise<Page>
  /** `unsupported` is for a source that can tell, without any refusal, that it has no way to read one record. */
  read(query: RecordQuery, caller: Caller): Promise<RecordAnswer | { unsupported: true }>
  /** What to do about a 403 for this resource. */
  accessRemedy(resource: Resource): string
}

export interface Delivery {
  headers: IncomingHttpHeaders
  body: Buffer
}

export interface Envelope {
  id: string
  type: string
  /** What to store in place of the delivered bytes, where those hold something that must not be kept. */
  body?: Buffer
}

/** A record that an event is about. With nothing but an id, it is only a prompt to read. */
interface Mention {
  resource: Resource
  scope: string
  record: unknown
}

export interface Webhooks {
  /** Returns why the delivery cannot be trusted, if it cannot. */
  distrust(delivery: Delivery, secrets: string[]): string | undefined
  /** Undefined where the body is not an event. */
  envelope(body: unknown, delivery: Delivery): Envelope | undefined
  /** `reconcile` is for an event that says only that something has changed. */
  interpret(body: unknown): { vendorMs: number | null; mentions: Mention[]; reconcile?: boolean }
}

export interface Endpoint {
  id: string
  url: string
  enabled: boolean
  eventTypes: string[]
  /** Present on endpoints that some deployment of unitmirror made. */
  tag?: string
  /** Only in the answer to a create. */
  secret?: string
}

export interface EndpointRequest {
  url: string
  tag: string
  eventTypes: string[]
}

/** Managing webhook endpoints at a vendor: the only writes that we make. */
export interface Endpoints {
  /** The names that the vendor says it accepts, if it will say. */
  publishedEventTypes(caller: Caller): Promise<string[] | undefined>
  /** The names to try otherwise, the surest first. */
  knownEventTypes: string[]
  list(caller: Caller): Promise<Endpoint[]>
  create(request: EndpointRequest, idempotencyKey: string, caller: Caller): Promise<Endpoint>
  update(
    id: string,
    change: Partial<Pick<Endpoint, 'url' | 'eventTypes' | 'enabled'>>,
    caller: Caller,
  ): Promise<Endpoint>
  remove(id: string, caller: Caller): Promise<void>
  /** How to make the endpoint by hand. */
  instructions(url: string): string
}

/** One operator's account at one vendor, ready for use. Inbox, sync and mirror see vendors only through this. */
export interface Connection {
  id: string
  /** Referenced resources come before those that refer to them. */
  resources: Resource[]
  /** What the settings skip on purpose. None of it is in `resources`. */
  leftOut?: Resource[]
  /** How far the vendor's reads may trail its webhooks. */
  lagMs: number
  /** Changes whenever the credentials may be another account's. */
  credentialsDigest: string
  /** Absent without credentials: events are then applied, but nothing is read. */
  api?: Api
  webhooks?: Webhooks
  webhookSecrets: string[]
  /** One of the secrets was given by the user, who therefore has an endpoint of their own. */
  hasManualEndpoint: boolean
  endpoints?: Endpoints
  oauth?: OAuthClient
  /** Tells the vendor that we no longer need our token. */
  revoke?(caller: Caller): Promise<void>
}

export interface Directory {
  /** As of a second ago, unless `fresh`. Throws if the connection's secrets cannot be opened. */
  find(id: string, options?: { fresh: boolean }): Promise<Connection | undefined>
  ids(): Promise<string[]>
}
