import { asId, valueAtDotted } from '../../support/json.ts'
import { wholeNumber } from '../answers.ts'
import type { ListQuery, Page } from '../source.ts'
import type { Paging } from './schema.ts'

export const DEFAULT_SIZE = 100

/** The size to ask for: the profile's, or less if that is what the API applied to the page before. */
function sizeFor(paging: Paging, { page, size }: ListQuery): number {
  return page > 1 || size < DEFAULT_SIZE || paging.type === 'none' ? size : (paging.size ?? DEFAULT_SIZE)
}

export function pagingParameters(paging: Paging, query: ListQuery): Record<string, string | number | undefined> {
  if (paging.type === 'none') return {}
  const place = { page: query.page, offset: query.token ?? '0', cursor: query.token }[paging.type]
  return { [paging.parameter]: place, ...(paging.sizeParameter && { [paging.sizeParameter]: sizeFor(paging, query) }) }
}

/**
 * Where the list goes on. A short page alone does not end it, since an API may cap the size without saying so. Throws
 * the path of a value that the profile promises and the answer lacks.
 */
export function position(
  paging: Paging,
  query: ListQuery,
  body: unknown,
  rows: number,
  lacks: (path: string) => never,
): Pick<Page, 'more' | 'token' | 'total' | 'size'> {
  const size = sizeFor(paging, query)
  const numberAt = (path?: string): number | undefined =>
    path === undefined
      ? undefined
      : (wholeNumber(Number(valueAtDotted(body, path) ?? Number.NaN)) ?? (rows > 0 ? lacks(path) : undefined))
  switch (paging.type) {
    case 'none':
      return { more: false, size: Math.max(size, rows) }
    case 'cursor': {
      const next = valueAtDotted(body, paging.nextAt)
      if (next === undefined && rows >= size) lacks(paging.nextAt)
      const token = typeof next === 'string' ? next || undefined : asId(next)
      return { more: token !== undefined, token, size }
    }
    case 'offset':
      return { more: rows >= (numberAt(paging.sizeAt) ?? 1), token: String(Number(query.token ?? 0) + rows), size }
    case 'page': {
      const total = numberAt(paging.totalAt)
      const pages = numberAt(paging.pagesAt)
      const more =
        total === undefined ? query.page < (pages ?? Number.POSITIVE_INFINITY) : (query.page - 1) * size + rows < total
      return { more: more && rows > 0, total, size: query.page === 1 && more && rows > 0 ? rows : size }
    }
  }
}
