import { asId, isObject, type JsonObject, valueAt } from '../../support/json.ts'
import type { Caller } from '../../upstream/budget.ts'
import type { Client, ClientOptions } from '../../upstream/client.ts'
import { type Refusal, UpstreamError } from '../../upstream/errors.ts'
import type { HttpRequest } from '../../upstream/http.ts'
import { readRecord, urlWith, wholeNumber } from '../answers.ts'
import type { Api, ListQuery, Page } from '../source.ts'
import { spellingAmong } from './facilities.ts'

interface StoredgeAccount {
  client: Client
  origin: string
  facilityIds: string[]
  msPerCall: number
}

const PAGE_SIZE = 100
const REFUSALS: Record<number, Refusal> = { 1: 'transient', 2: 'unauthorized', 9: 'not_found', 13: 'forbidden' }

/** For these no single read is documented, so a 404 from one may only mean that there is no such path. */
const NO_DOCUMENTED_READ = ['ledgers', 'invoiceable_items']

/** The documented 401 calls itself "Bad Request", so only the code is believed. */
export const storedgeRefusal: ClientOptions['refusalIn'] = ({ body }) => {
  const code = valueAt(body, ['meta', 'error_code'])
  if (code == null) return undefined
  const [message, requestId] = ['message', 'request_id'].map((key) => valueAt(body, ['meta', key]))
  return { kind: REFUSALS[Number(code)] ?? 'invalid', words: `error ${code}: ${message}`, requestId }
}

/** The answer's shape is not documented: it may be wrapped under any key, or not at all. */
function facilityIn(body: unknown, id: string): JsonObject {
  const { meta: _, ...rest } = isObject(body) ? body : {}
  const [only, other] = Object.values(rest)
  return { ...(isObject(only) && other === undefined ? only : rest), id }
}

export function storedgeApi({ client, origin, facilityIds, msPerCall }: StoredgeAccount): Api {
  function request(path: string[], query = {}): HttpRequest {
    const url = urlWith(`${origin}/v1/${path.map(encodeURIComponent).join('/')}`, query)
    // storEDGE wants this even without a body.
    return { url, headers: { 'content-type': 'application/json' } }
  }

  async function list(
    { resource, scope, parentId = '', page, size, since, ids }: ListQuery,
    caller: Caller,
  ): Promise<Page> {
    const { name, parent, path } = resource
    if (path) {
      const { body, time } = await client(request([scope, path]), caller)
      return { records: [facilityIn(body, scope)], more: false, total: 1, size, time }
    }
    const query = { page, per_page: size, updated_since: since?.time.toISOString(), only_ids: ids?.join(',') }
    const { body, time } = await client(
      request(parent ? [scope, parent.resource, parentId, name] : [scope, name], query),
      caller,
    )
    const records = valueAt(body, [name])
    if (!Array.isArray(records))
      throw new UpstreamError('unexpected', `storEDGE's answer holds no "${name}" list. Check STOREDGE_API_URL.`)
    const paging = (key: string): unknown => valueAt(body, ['meta', 'pagination', key])
    const more = paging('next_page') != null || page < Number(paging('total_pages'))
    return {
      records,
      more,
      total: wholeNumber(paging('total_entries')),
      size: wholeNumber(paging('per_page')) || size,
      time,
    }
  }

  return {
    pageSize: PAGE_SIZE,
    msPerCall,
    newestFirst: false,
    idsPerCall: PAGE_SIZE,
    filters: (resource) => (resource.path ? [] : ['updated_since']),
    scopes: async () => facilityIds,
    spellingOf: (scope) => spellingAmong(facilityIds, scope),
    accessRemedy: () => "Check the facility's id, and that the API key has rights to this data.",
    list,

    /** A record is gone only if neither its list nor its own path has it. */
    async read({ resource, scope, id }, caller) {
      const others = resource.sharedAcrossScopes ? facilityIds.filter((other) => other !== scope) : []
      for (const facility of resource.parent ? [] : [scope, ...others]) {
        const { records, time } = await list(
          { resource, scope: facility, ids: [id], page: 1, size: PAGE_SIZE, expand: [] },
          caller,
        )
        const record = records.filter(isObject).find((listed) => asId(listed.id) === id)
        if (record) return { record, time }
        // It has ignored only_ids.
        if (records.length > 0 && NO_DOCUMENTED_READ.includes(resource.name)) return { unsupported: true }
      }
      return readRecord(client, request([scope, resource.name, id]), resource.singular, caller)
    },
  }
}
