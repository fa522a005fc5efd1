import type { StoraOptions } from '../options.ts'
import type { Expansion } from '../render.ts'
import { ITEM_RESOURCES, RESOURCES, type ResourceName, readScope } from '../resources.ts'
import type { Fields } from '../values.ts'
import { badParameter } from './answers.ts'

export type Query = Record<string, string | undefined>

export const LIST_PARAMETERS = ['page', 'limit', 'sort_by', 'sort_direction']

export function checkParameters(options: StoraOptions, query: Query, known: string[]): void {
  const unknown = Object.keys(query).find((name) => !known.includes(name))
  if (unknown && options.unknownParams === 'reject') throw badParameter(unknown, 'is not a parameter of this operation')
}

/** The parameter's value if it is one of `choices`, and otherwise the first of them. */
export function choice(options: StoraOptions, query: Query, name: string, choices: [string, ...string[]]): string {
  const value = query[name] ?? choices[0]
  if (choices.includes(value)) return value
  if (options.unknownParams === 'reject') throw badParameter(name, `must be one of: ${choices.join(', ')}`)
  return choices[0]
}

function wholeNumber(query: Query, name: string, fallback: number, max: number): number {
  const text = query[name] ?? String(fallback)
  if (!/^[1-9]\d*$/.test(text) || Number(text) > max)
    throw badParameter(name, `must be a whole number from 1 to ${max}`)
  return Number(text)
}

export function paginate(
  options: StoraOptions,
  query: Query,
  count: number,
): { start: number; end: number; pagination: Fields } {
  const page = wholeNumber(query, 'page', 1, Number.MAX_SAFE_INTEGER)
  const limit = Math.min(wholeNumber(query, 'limit', 50, Math.max(100, options.maxPageSize)), options.maxPageSize)
  const pages = Math.max(1, Math.ceil(count / limit))
  const [next, prev] = [page < pages ? page + 1 : null, page > 1 ? page - 1 : null]
  return {
    start: (page - 1) * limit,
    end: Math.min(page * limit, count),
    pagination: { count, last: pages, limit, next, page, pages, prev },
  }
}

/** Checks `expand`, and says which scopes it needs. */
export function parseExpand(
  options: StoraOptions,
  resource: ResourceName,
  query: Query,
): { expansion: Expansion; scopes: string[] } {
  const paths = RESOURCES[resource].relations && query.expand ? query.expand.split(',') : []
  const expansion = paths.map((path) => path.trim().split('.'))
  const scopes = expansion.flatMap((path) => {
    const reached = follow(options, resource, path)
    if (!reached) throw badParameter('expand', `${path.join('.')} cannot be expanded`)
    return reached.map(readScope)
  })
  return { expansion, scopes }
}

/** Every resource that a path may pass through, or undefined if it leads nowhere. */
function follow(options: StoraOptions, resource: ResourceName, path: string[]): ResourceName[] | undefined {
  const [name, ...rest] = path
  if (name === undefined) return []
  const { relations = {}, confirmed = [], embedsItems } = RESOURCES[resource]
  if (options.expandable === 'confirmed' && !confirmed.includes(name)) return undefined
  if (embedsItems && name === 'line_items') {
    if (rest.length === 0) return []
    return rest[0] === 'item' ? followAny(options, ITEM_RESOURCES, rest.slice(1)) : undefined
  }
  return Object.hasOwn(relations, name) ? followAny(options, relations[name] ?? [], rest) : undefined
}

function followAny(options: StoraOptions, targets: ResourceName[], path: string[]): ResourceName[] | undefined {
  const onward = targets.map((target) => follow(options, target, path)).filter((reached) => reached !== undefined)
  return onward.length > 0 ? [...targets, ...onward.flat()] : undefined
}
