import { randomBytes } from 'node:crypto'
import { Hono } from 'hono'
import { callOf } from '../../../src/sandbox/calls.ts'
import { serveOnLoopback } from '../../../src/sandbox/loopback.ts'

export const fresh = (prefix) => `${prefix}${randomBytes(12).toString('hex')}`

/** `make` gets a serial from 1, and the same padded to four digits. */
export const rows = (count, make) =>
  Array.from({ length: count }, (_, index) => make(index + 1, String(index + 1).padStart(4, '0')))

export const daysFromNow = (days) => new Date(Date.now() + days * 86_400_000).toISOString().replace(/\.\d+/, '')

/** An answer of no. `code` is set for the OAuth endpoints only. */
export class Refusal extends Error {
  constructor(status, message, code) {
    super(message)
    this.status = status
    this.code = code
  }
}

/** A refusal that the client's dialect is to blame for, as opposed to its credentials. It is logged. */
export class Violation extends Refusal {}

export function onlyParameters(c, ...known) {
  const stray = Object.keys(c.req.query()).find((name) => !known.includes(name))
  if (stray) throw new Violation(400, `${stray} is not a documented parameter`)
}

export function wholeNumber(c, name, fallback, min = 1) {
  const value = c.req.query(name) ?? String(fallback)
  if (!/^\d+$/.test(value) || Number(value) < min)
    throw new Violation(400, `${name} must be a whole number from ${min}`)
  return Number(value)
}

export function requireAccept(c, type) {
  if (c.req.header('Accept') !== type) throw new Violation(406, `Accept must be ${type}`)
}

/**
 * Starts a server for the caller to add routes to. `fields` become properties of the stand-in, so a switch can be
 * given at the start or assigned later. `wordRefusal` puts a Refusal in the provider's own words.
 */
export async function startKit(apiPath, wordRefusal, fields) {
  const app = new Hono()
  const server = await serveOnLoopback(app, 0)
  const standIn = {
    url: server.url,
    apiBase: server.url + apiPath,
    idField: 'id',
    secretsInData: [],
    calls: [],
    violations: [],
    /** Given `{ method, path, query, headers }`, may return a Response to send in place of the real one. */
    intercept: undefined,
    close: server.close,
    ...fields,
  }
  app.use(async (c, next) => {
    const call = { ...callOf(c), headers: c.req.header() }
    standIn.calls.push(call)
    return (await standIn.intercept?.(call)) ?? next()
  })
  app.notFound(() => {
    throw new Violation(404, 'no such endpoint')
  })
  app.onError((error, c) => {
    if (!(error instanceof Refusal)) return c.text(`The stand-in failed: ${error.stack}`, 500)
    if (error instanceof Violation) standIn.violations.push(`${c.req.method} ${c.req.path}: ${error.message}`)
    return wordRefusal(error, c)
  })
  return { app, standIn }
}

export const oauthError = ({ status, code, message }, c) => c.json({ error: code, error_description: message }, status)
