import { isFields } from '../../fields.ts'
import { isLoopback } from '../../loopback.ts'
import type { Endpoint } from '../endpoints.ts'
import { eventTypes } from '../event-types.ts'
import type { StoraOptions } from '../options.ts'
import { API_VERSION, type Fields } from '../values.ts'
import { ApiError, type Detail } from './answers.ts'

const PLAIN_FIELDS = ['name', 'description', 'url', 'event_types']

/** The changes that a body asks for: of a new endpoint, or of `current`. Throws with every fault in it. */
export function endpointChanges(options: StoraOptions, body: unknown, current?: Endpoint): Partial<Endpoint> {
  if (!isFields(body)) throw new ApiError('invalid_request', 'The body must be a JSON object')
  const metadata = mergeMetadata(current?.metadata ?? {}, body.metadata)
  const details = faultsIn(options, { ...current, ...body, metadata }, body.event_types)
  if (details.length > 0) throw new ApiError('invalid_content', 'The request body is invalid', details)
  const given = Object.entries(body).filter(([name]) => PLAIN_FIELDS.includes(name))
  return Object.fromEntries([...given, ['metadata', metadata]])
}

function mergeMetadata(current: Fields, given: unknown): unknown {
  if (given === undefined) return current
  if (!isFields(given)) return given
  if (Object.keys(given).length === 0) return {}
  return Object.fromEntries(Object.entries({ ...current, ...given }).filter(([, value]) => value !== null))
}

function faultsIn(options: StoraOptions, endpoint: Fields, givenTypes: unknown): Detail[] {
  const { name, api_version, url, event_types, description, metadata } = endpoint
  const known = eventTypes(options)
  const checks: [pointer: string, passes: boolean, message: string][] = [
    ['/name', typeof name === 'string' && name !== '', 'is required'],
    ['/api_version', api_version === API_VERSION, `must be ${API_VERSION}`],
    ['/url', typeof url === 'string' && isAllowedUrl(options, url), 'must start with https://'],
    ['/description', typeof (description ?? '') === 'string', 'must be text'],
    ['/metadata', isMetadata(metadata), 'must be at most 20 short, lower-case keys with text values'],
    ['/event_types', Array.isArray(event_types) && event_types.length > 0, 'must list at least one type'],
  ]
  for (const [index, type] of (Array.isArray(givenTypes) ? givenTypes : []).entries()) {
    checks.push([`/event_types/${index}`, known.includes(type), 'is not a known event type'])
  }
  return checks.filter(([, passes]) => !passes).map(([pointer, , message]) => ({ message, pointer }))
}

function isAllowedUrl(options: StoraOptions, url: string): boolean {
  if (url.startsWith('https://')) return URL.canParse(url)
  return options.allowHttpEndpoints && url.startsWith('http://') && isLoopback(url)
}

function isMetadata(metadata: unknown): boolean {
  if (!isFields(metadata) || Object.keys(metadata).length > 20) return false
  return Object.entries(metadata).every(
    ([key, value]) => /^[a-z0-9._:-]{1,40}$/.test(key) && typeof value === 'string' && value.length <= 500,
  )
}
