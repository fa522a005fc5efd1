import { type Context, Hono } from 'hono'
import { type Endpoint, newEndpoint } from '../endpoints.ts'
import { vendorTime } from '../options.ts'
import { type Fields, fieldsOf, iso } from '../values.ts'
import { ApiError, answer } from './answers.ts'
import { endpointChanges } from './endpoint-input.ts'
import { checkParameters, choice, LIST_PARAMETERS, paginate } from './query.ts'
import type { ApiState } from './state.ts'
import { requireScopes } from './tokens.ts'

const READ = ['public.webhook_endpoint:read']
const WRITE = ['public.webhook_endpoint:write']

function withoutSecret(endpoint: Endpoint): Fields {
  return { ...endpoint, secret: null }
}

async function jsonBody(c: Context): Promise<unknown> {
  const isJson = c.req.header('Content-Type')?.startsWith('application/json')
  return isJson ? c.req.json().catch(() => undefined) : undefined
}

export function endpointRoutes({ options, tokens, endpoints }: ApiState): Hono {
  function named(c: Context, scopes: string[]): Endpoint {
    requireScopes(tokens, c, scopes)
    const endpoint = endpoints.find(({ id }) => id === c.req.param('id'))
    if (!endpoint) throw new ApiError('resource_not_found', 'No such webhook endpoint')
    return endpoint
  }

  function list(c: Context): Response {
    requireScopes(tokens, c, READ)
    const query = c.req.query()
    checkParameters(options, query, [...LIST_PARAMETERS, 'status', 'expand'])
    const matching = endpoints.filter(({ status }) => query.status?.split(',').includes(status) ?? true)
    if (choice(options, query, 'sort_direction', ['DESC', 'ASC']) === 'DESC') matching.reverse()
    const { start, end, pagination } = paginate(options, query, matching.length)
    return answer({ endpoints: matching.slice(start, end).map(withoutSecret) }, 200, { pagination })
  }

  async function create(c: Context): Promise<Response> {
    requireScopes(tokens, c, WRITE)
    const endpoint = newEndpoint(options, endpointChanges(options, await jsonBody(c)))
    endpoints.push(endpoint)
    return answer({ endpoint }, 201)
  }

  async function update(c: Context): Promise<Response> {
    const endpoint = named(c, WRITE)
    const body = await jsonBody(c)
    const now = iso(vendorTime(options))
    Object.assign(endpoint, endpointChanges(options, body, endpoint), { updated_at: now })
    const { status } = fieldsOf(body)
    // With the switch off, `status` is ignored in silence: a caller must read the answer to find out.
    if (options.endpointReenable && (status === 'enabled' || status === 'disabled')) {
      Object.assign(endpoint, { status, disabled_at: status === 'disabled' ? now : null })
    }
    return answer({ endpoint: withoutSecret(endpoint) })
  }

  function remove(c: Context): Response {
    if (options.endpointDelete === 'missing') throw new ApiError('invalid_endpoint', 'No such endpoint')
    if (options.endpointDelete === 'conflict') throw new ApiError('conflict', 'The endpoint has deliveries')
    endpoints.splice(endpoints.indexOf(named(c, WRITE)), 1)
    return new Response(null, { status: 204 })
  }

  return new Hono()
    .get('/', list)
    .post('/', create)
    .get('/:id', (c) => answer({ endpoint: withoutSecret(named(c, READ)) }))
    .patch('/:id', update)
    .delete('/:id', remove)
}
