import { randomUUID } from 'node:crypto'
import { STATUS_CODES } from 'node:http'
import type { Context } from 'hono'
import type { Fields } from '../values.ts'

const ERRORS = {
  unexpected: { code: 1, status: 500 },
  oauth: { code: 2, status: 401 },
  not_possible: { code: 3, status: 400 },
  bad_parameter: { code: 4, status: 400 },
  not_found: { code: 9, status: 404 },
  bad_sort: { code: 10, status: 400 },
  forbidden: { code: 13, status: 403 },
}

type ErrorKind = keyof typeof ERRORS

export class ApiError extends Error {
  readonly kind: ErrorKind

  constructor(kind: ErrorKind, message: string) {
    super(message)
    this.kind = kind
  }
}

function metaFor(c: Context, status: number): Fields {
  return {
    status_code: status,
    status_message: STATUS_CODES[status],
    status_cat: `https://example.com/status/${status}`,
    request_method: c.req.method,
    request_id: null,
    parameters: { ...c.req.query(), facility_id: c.req.path.split('/')[2] },
  }
}

export function answer(c: Context, body: Fields, pagination?: Fields): Response {
  return Response.json({ ...body, meta: { pagination, ...metaFor(c, 200) } })
}

export function errorAnswer(c: Context, kind: ErrorKind, message: string): Response {
  const { code, status } = ERRORS[kind]
  // storEDGE words its 401 as a 400, and only the numbers tell them apart.
  const wording = metaFor(c, status === 401 ? 400 : status)
  const meta = { ...wording, status_code: status, error_code: code, message, request_id: randomUUID() }
  return Response.json({ meta }, { status })
}

/** Throttling is undocumented, so this gives no envelope and no hint of how long to wait. */
export function tooManyRequests(): Response {
  return new Response('Too many requests', { status: 429 })
}
