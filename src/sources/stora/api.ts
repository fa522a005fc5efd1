import { asId, isObject, valueAt } from '../../support/json.ts'
import { type Caller, patiently } from '../../upstream/budget.ts'
import type { Client, ClientOptions } from '../../upstream/client.ts'
import { UpstreamError } from '../../upstream/errors.ts'
import { errorCodeIn } from '../../upstream/refusals.ts'
import { readRecord, urlWith, wholeNumber } from '../answers.ts'
import type { Api, ListQuery, Page } from '../source.ts'
import { readUnion } from './union.ts'

export const API_VERSION = '2025-09'
const PAGE_SIZE = 100

interface StoraAccount extends Pick<Api, 'msPerCall' | 'accessRemedy'> {
  client: Client
  origin: string
}

type Query = Record<string, string | number | undefined>

function describeDetail(detail: unknown): string {
  return isObject(detail) ? [detail.pointer, detail.message].filter(Boolean).join(': ') : String(detail)
}

export const storaRefusal: ClientOptions['refusalIn'] = ({ body }) => {
  const error = valueAt(body, ['error'])
  if (!isObject(error)) return undefined
  const code = errorCodeIn(body)
  const details = Array.isArray(error.details) ? error.details.map(describeDetail) : []
  return {
    kind: code === 'resource_not_found' ? 'not_found' : undefined,
    code,
    words: [[code, error.message].filter(Boolean).join(': '), ...details].join('; '),
    requestId: error.request_id,
  }
}

export function storaUrl(origin: string, path: string, query: Query = {}): URL {
  return urlWith(`${origin}/${API_VERSION}/${path}`, query)
}

function listUrl(origin: string, query: ListQuery, further: Query): URL {
  const { resource, parentId = '', page, size, since, sort, expand } = query
  const { parent, parentIfRequired, name, path = name, wrapper } = resource
  return storaUrl(origin, parent ? `${parent.resource}/${encodeURIComponent(parentId)}/${wrapper}` : path, {
    page,
    limit: size,
    expand: expand.join(','),
    sort_by: sort?.field,
    sort_direction: sort && 'DESC',
    ...(since && { [since.filter]: since.time.toISOString().replace(/\.\d+Z$/, 'Z') }),
    ...(parentIfRequired && { [parentIfRequired.column]: parentId }),
    ...further,
  })
}

export function storaApi({ client, origin, msPerCall, accessRemedy }: StoraAccount): Api {
  async function listPage(query: ListQuery, caller: Caller, further: Query = {}): Promise<Page> {
    const { name, wrapper = name } = query.resource
    const { body, time } = await client({ url: listUrl(origin, query, further) }, caller)
    const records = valueAt(body, [wrapper])
    if (!Array.isArray(records)) {
      throw new UpstreamError('unexpected', `Stora's answer holds no "${wrapper}" list. Check STORA_API_URL.`)
    }
    const paging = (key: string): unknown => valueAt(body, ['meta', 'pagination', key])
    const size = wholeNumber(paging('limit')) || query.size
    const more = paging('next') === undefined ? records.length >= size : paging('next') !== null
    return { records, more, total: wholeNumber(paging('count')), size, time }
  }

  function list(query: ListQuery, caller: Caller): Promise<Page> {
    const { alsoListedWith } = query.resource
    if (!alsoListedWith) return listPage(query, caller)
    const reader = (further: Query) => (page: number) => listPage({ ...query, page, size: PAGE_SIZE }, caller, further)
    return patiently(caller, () => readUnion(reader({}), reader(alsoListedWith), query.size))
  }

  return {
    pageSize: PAGE_SIZE,
    msPerCall,
    newestFirst: true,
    filters: () => ['updated_since', 'updated_after'],
    scopes: async () => [''],
    accessRemedy,
    list,

    async read({ resource, scope, id, expand }, caller) {
      const url = storaUrl(origin, `${resource.path ?? resource.name}/${encodeURIComponent(id)}`, {
        expand: expand.join(','),
      })
      const answer = await readRecord(client, { url }, resource.wrapper?.replace(/s$/, '') ?? resource.singular, caller)
      if (answer.record || !resource.alsoListedWith) return answer
      // What the plain list hides, its path may hide too.
      const { records, time, secondListing } = await list({ resource, scope, page: 1, size: PAGE_SIZE, expand }, caller)
      return { record: records.filter(isObject).find((listed) => asId(listed.id) === id) ?? null, time, secondListing }
    },
  }
}
