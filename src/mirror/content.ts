import { hash } from 'node:crypto'
import type { Resource } from '../sources/resource.ts'
import { type JsonObject, parseJson, storableJson } from '../support/json.ts'

/** What a record says. */
export interface Content {
  /** Canonical: relations reduced to {id}, keys in order, text storable. */
  raw: JsonObject
  json: string
  /** Equal for two copies that differ only in what `steadyText` and the resource's volatile keys leave out. */
  hash: string
}

const URL_WITH_QUERY = /((?:https?:\/\/|"\/)[^\s"?\\]*)(\?[^\s"\\]*)?/g
/** A parameter is named like a signature, is a counter such as `v=3`, or has a long token for its value. */
const GENERATED_QUERY =
  /[?&][^=&?]*(sig|token|key|auth|hash|hmac|nonce|expir|policy)|[?&](?!q=|id=)\w{1,2}=\d|[?=](?=[\w-]*\d)[\w-]{8}/i
const FRACTION_OF_SECOND = /(T\d\d:\d\d:\d\d)\.\d+/g

/** JSON without what a vendor may write differently each time: signatures in URLs, and fractions of seconds. */
export function steadyText(json: string): string {
  const text = json.replace(FRACTION_OF_SECOND, '$1').replaceAll('+00:00"', 'Z"')
  if (!text.includes('?')) return text
  return text.replace(URL_WITH_QUERY, (url, address: string, query = '') =>
    GENERATED_QUERY.test(query) ? address : url,
  )
}

export function withoutVolatile({ volatile = [] }: Resource, raw: JsonObject): JsonObject {
  if (!volatile.some((key) => key in raw)) return raw
  return Object.fromEntries(Object.entries(raw).filter(([key]) => !volatile.includes(key)))
}

export function contentOf(resource: Resource, raw: JsonObject): Content {
  const json = JSON.stringify(raw)
  const lasting = withoutVolatile(resource, raw)
  const steady = steadyText(lasting === raw ? json : JSON.stringify(lasting))
  return { raw, json, hash: hash('sha256', steady, 'base64').slice(0, 22) }
}

/** From a stored `raw`, whose keys Postgres has put in an order of its own. */
export function storedContent(resource: Resource, json: string): Content {
  return contentOf(resource, storableJson(parseJson(json)) as JsonObject)
}
