import { type Context, Hono } from 'hono'
import { createRandom } from '../../random.ts'
import { asSent, type Expansion, render } from '../render.ts'
import { RESOURCE_NAMES, RESOURCES, type ResourceName, readScope } from '../resources.ts'
import { find, present, readable } from '../tables.ts'
import { idOf, listOf, type StoraRecord } from '../values.ts'
import { ApiError, answer, badParameter, GATEWAY_ANSWERS } from './answers.ts'
import { filterNames } from './filters.ts'
import { listPage } from './listing.ts'
import { checkParameters, LIST_PARAMETERS, parseExpand } from './query.ts'
import type { ApiState } from './state.ts'
import { requireScopes } from './tokens.ts'

export function resourceRoutes(account: ApiState): Hono {
  const state = { ...account, tables: readable(account.tables) }
  const { options, tables, tokens } = state
  // Its own sequence, so that reading never changes the data that a seed gives.
  const tieBreaker = createRandom(options.seed)

  function admit(c: Context, resource: ResourceName, parameters: string[]): Expansion {
    requireScopes(tokens, c, [readScope(resource)])
    checkParameters(options, c.req.query(), RESOURCES[resource].relations ? [...parameters, 'expand'] : parameters)
    const { expansion, scopes } = parseExpand(options, resource, c.req.query())
    requireScopes(tokens, c, scopes)
    return expansion
  }

  function named(c: Context, resource: ResourceName): StoraRecord {
    const record = find(tables, options, resource, c.req.param('id') ?? '')
    const isHidden = resource === 'protection_levels' && record?.site && !options.siteLevelShow
    if (!record || isHidden) throw new ApiError('resource_not_found', `No such ${RESOURCES[resource].singular}`)
    return record
  }

  function served(
    resource: ResourceName,
    record: StoraRecord,
    expansion: Expansion,
    lineLimit: number | null,
  ): StoraRecord {
    return asSent(render(tables, options, resource, record, expansion, lineLimit), options, options.readTimePrecision)
  }

  const knowsSiteScoped = (resource: ResourceName): boolean =>
    resource === 'protection_levels' && options.siteScoped !== 'unknown'

  function checkSubscription(id: string | undefined): void {
    if (!id && options.adjustmentsNeedSubscription) throw badParameter('subscription_id', 'is required')
    if (id && options.unknownSubscription !== 'listed' && !tables('subscriptions').rows.has(id))
      throw new ApiError(options.unknownSubscription, 'No such subscription')
  }

  /** The ids to which a list is confined, if it is. */
  function confinedTo(c: Context, resource: ResourceName): string[] | undefined {
    if (resource === 'order_line_items') return listOf(named(c, 'orders').line_items).map(idOf)
    if (resource === 'price_adjustments') checkSubscription(c.req.query('subscription_id'))
    const ofSites = c.req.query('site_scoped') === 'true'
    if (!knowsSiteScoped(resource) || (ofSites && options.siteScoped === 'adds')) return undefined
    return [...tables(resource).rows].filter(([, row]) => Boolean(row.record.site) === ofSites).map(([id]) => id)
  }

  function list(c: Context, resource: ResourceName, wrapper: string): Response {
    const refusal = c.req.query('site_scoped') && options.siteScopedRefusal
    const broken = GATEWAY_ANSWERS[options.brokenLists[resource] ?? refusal ?? '']
    if (broken) return broken(c)
    const own = [...filterNames(options, resource), ...(knowsSiteScoped(resource) ? ['site_scoped'] : [])]
    const expansion = admit(c, resource, [...LIST_PARAMETERS, ...own])
    const { rows, pagination } = listPage(state, tieBreaker, resource, c.req.query(), confinedTo(c, resource))
    const records = rows.map((row) =>
      served(resource, present(tables, options, resource, row), expansion, options.embedLimit),
    )
    return answer({ [wrapper]: records }, 200, { pagination })
  }

  function show(c: Context, resource: ResourceName, wrapper: string): Response {
    if (!options.invoiceShow && (resource === 'invoices' || resource === 'credit_notes')) {
      throw new ApiError('invalid_endpoint', 'No such endpoint')
    }
    const expansion = admit(c, resource, [])
    return answer({ [wrapper]: served(resource, named(c, resource), expansion, null) })
  }

  // Stages come first, or `/deals/:id` would take them.
  const routes = new Hono()
    .get('/deals/stages', (c) => list(c, 'deal_stages', 'stages'))
    .get('/deals/stages/:id', (c) => show(c, 'deal_stages', 'stage'))
    .get('/orders/:id/line_items', (c) => list(c, 'order_line_items', 'line_items'))
  for (const resource of RESOURCE_NAMES) {
    if (resource === 'deal_stages' || resource === 'order_line_items') continue
    routes.get(`/${resource}`, (c) => list(c, resource, resource))
    routes.get(`/${resource}/:id`, (c) => show(c, resource, RESOURCES[resource].singular))
  }
  return routes
}
