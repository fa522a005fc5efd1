import { randomUUID } from 'node:crypto'
import { type GatewayAnswers, PROXY_ANSWERS } from '../../gateway.ts'
import type { Refusal } from '../../rate-limit.ts'
import { type StoraOptions, vendorTime } from '../options.ts'
import type { Fields } from '../values.ts'

const STATUSES = {
  invalid_request: 400,
  api_error: 400,
  invalid_token: 401,
  forbidden: 403,
  resource_not_found: 404,
  invalid_endpoint: 404,
  invalid_format: 406,
  conflict: 409,
  invalid_url_param: 422,
  invalid_content: 422,
  too_many_requests: 429,
  internal_server_error: 500,
}

type ErrorCode = keyof typeof STATUSES

export interface Detail {
  message: string
  pointer: string
}

/** Thrown by a route to answer with one of Stora's errors. */
export class ApiError extends Error {
  readonly code: ErrorCode
  readonly details: Detail[]

  constructor(code: ErrorCode, message: string, details: Detail[] = []) {
    super(message)
    this.code = code
    this.details = details
  }
}

export function badParameter(name: string, message: string): ApiError {
  return new ApiError('invalid_url_param', `Invalid parameter ${name}`, [{ message, pointer: name }])
}

export function answer(body: Fields, status = 200, meta: Fields = {}): Response {
  return Response.json({ ...body, meta: { request_id: randomUUID(), curies: [], ...meta } }, { status })
}

export function errorAnswer(code: ErrorCode, message: string, details: Detail[] = []): Response {
  const type = code === 'api_error' || code === 'internal_server_error' ? 'api_error' : 'invalid_request_error'
  const error = { code, type, message, request_id: randomUUID(), details, links: [] }
  return Response.json({ error }, { status: STATUSES[code] })
}

/** Stora's own refusals are among them, as a server that is being deployed may give one to any request. */
export const GATEWAY_ANSWERS: GatewayAnswers = {
  ...PROXY_ANSWERS,
  resource_not_found: () => errorAnswer('resource_not_found', 'No such resource'),
  invalid_endpoint: () => errorAnswer('invalid_endpoint', 'No such endpoint'),
  forbidden: () => errorAnswer('forbidden', 'The access token may not do this'),
  invalid_url_param: () => errorAnswer('invalid_url_param', 'Invalid parameter'),
  invalid_content: () =>
    errorAnswer('invalid_content', 'Invalid', [{ pointer: '/email', message: '(customer@example.com) is taken' }]),
  invalid_token: () => errorAnswer('invalid_token', 'The access token is missing, expired or revoked'),
}

export function tooManyRequests(options: StoraOptions, { limit, waitMs }: Refusal): Response {
  const response = errorAnswer('too_many_requests', 'The rate limit is spent')
  response.headers.set('RateLimit-Limit', String(limit))
  response.headers.set('RateLimit-Reset', String(Math.ceil((vendorTime(options) + waitMs) / 1000)))
  if (options.retryAfterHeader) response.headers.set('Retry-After', String(Math.ceil(waitMs / 1000)))
  return response
}
