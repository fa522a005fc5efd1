import { isObject, valueAt } from '../../support/json.ts'
import type { Client, ClientOptions } from '../../upstream/client.ts'
import { type Refusal, UpstreamError } from '../../upstream/errors.ts'
import { readRecord, urlWith, wholeNumber } from '../answers.ts'
import type { Resource } from '../resource.ts'
import type { Api, ListQuery } from '../source.ts'

export const API_VERSION = '2025-09'

const REFUSALS: Record<string, Refusal> = {
  // A fault inside Stora, although it comes as a 400.
  api_error: 'transient',
  resource_not_found: 'not_found',
}

export const storaRefusal: ClientOptions['refusalIn'] = ({ body }) => {
  const error = valueAt(body, ['error'])
  if (!isObject(error)) return undefined
  return { kind: REFUSALS[String(error.code)], words: [error.code, error.message].filter(Boolean).join(': ') }
}

export function readScope(resource: Resource): string {
  return `public.${resource.parent ? 'order' : resource.singular}:read`
}

export function storaUrl(origin: string, path: string, query: Record<string, string | number | undefined> = {}): URL {
  return urlWith(`${origin}/${API_VERSION}/${path}`, query)
}

function listUrl(origin: string, { resource, parentId = '', page, size, since, sort, expand }: ListQuery): URL {
  const { parent, name, path = name, wrapper } = resource
  return storaUrl(origin, parent ? `${parent.resource}/${encodeURIComponent(parentId)}/${wrapper}` : path, {
    page,
    limit: size,
    expand: expand.join(','),
    sort_by: sort?.field,
    sort_direction: sort && 'DESC',
    ...(since && { [since.filter]: since.time.toISOString().replace(/\.\d+Z$/, 'Z') }),
  })
}

export function storaApi(client: Client, origin: string, msPerCall: number): Api {
  return {
    pageSize: 100,
    msPerCall,
    newestFirst: true,
    filters: () => ['updated_since', 'updated_after'],
    scopes: async () => [''],
    accessRemedy: (resource) => `Add the scope ${readScope(resource)} to the token or client in Stora's back office.`,

    async list(query, caller) {
      const { name, wrapper = name } = query.resource
      const { body, time } = await client({ url: listUrl(origin, query) }, caller)
      const records = valueAt(body, [wrapper])
      if (!Array.isArray(records)) {
        throw new UpstreamError('unexpected', `Stora's answer holds no "${wrapper}" list. Check STORA_API_URL.`)
      }
      const paging = (key: string): unknown => valueAt(body, ['meta', 'pagination', key])
      const size = wholeNumber(paging('limit')) || query.size
      const more = paging('next') === undefined ? records.length >= size : paging('next') !== null
      return { records, more, total: wholeNumber(paging('count')), size, time }
    },

    read({ resource, id, expand }, caller) {
      const url = storaUrl(origin, `${resource.path ?? resource.name}/${encodeURIComponent(id)}`, {
        expand: expand.join(','),
      })
      return readRecord(client, { url }, resource.wrapper?.replace(/s$/, '') ?? resource.singular, caller)
    },
  }
}
