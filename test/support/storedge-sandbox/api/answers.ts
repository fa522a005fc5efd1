import { randomUUID } from 'node:crypto'
import { STATUS_CODES } from 'node:http'
import type { Context } from 'hono'
import { type GatewayAnswers, PROXY_ANSWERS } from '../../../../src/sandbox/gateway.ts'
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

/** One wording for a missing record and a missing path, so that a client cannot tell which it met. */
export const NOT_FOUND = 'Resource not found'
export const NO_ACCESS = 'This key has no access to that facility'

/** The documents write a facility's id both with and without dashes. */
export const facilityOf = (c: Context): string =>
  (c.req.param('facility') ?? '').replace(/^(\w{8})(\w{4})(\w{4})(\w{4})(\w{12})$/, '$1-$2-$3-$4-$5')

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

/** storEDGE's own refusals are among them, as a server that is being deployed may give one to any request. */
export const GATEWAY_ANSWERS: GatewayAnswers = {
  ...PROXY_ANSWERS,
  code_2: (c) => errorAnswer(c, 'oauth', 'Invalid OAuth Request'),
  code_4: (c) => errorAnswer(c, 'bad_parameter', 'Invalid parameter'),
  code_9: (c) => errorAnswer(c, 'not_found', NOT_FOUND),
  code_13: (c) => errorAnswer(c, 'forbidden', NO_ACCESS),
}

/** Throttling is undocumented, so this gives no envelope and no hint of how long to wait. */
export function tooManyRequests(): Response {
  return new Response('Too many requests', { status: 429 })
}
