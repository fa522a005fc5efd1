import type { HttpBindings } from '@hono/node-server'
import type { Context, MiddlewareHandler } from 'hono'
import { deleteCookie, getCookie, setCookie } from 'hono/cookie'
import { basePath, carriesBase } from './base-path.ts'
import { readForm } from './form.ts'
import { isSame, issuePass, isValidPass, sign } from './signing.ts'
import { createThrottle } from './throttle.ts'

export const SESSION_COOKIE = 'unitmirror_session'
const SESSION_SECONDS = 7 * 86_400

export interface Access {
  adminToken: string | undefined
  publicUrl?: string
  /** Signs the demo's links and sessions in place of the admin token, which the real installation shares. */
  demoKey?: string
}

export interface Refusal {
  status: 401 | 403 | 429
  error: string
}

/** Each check returns why the request is refused, if it is. */
export interface Guard {
  check(c: Context): Promise<Refusal | undefined>
  signIn(c: Context, offer: { token: string } | { pass: string }): Refusal | undefined
  signOut(c: Context): void
  /** What a form must send back, where the request has a session. */
  csrfToken(c: Context): string | undefined
}

export const CLOSED: Refusal = {
  status: 403,
  error: 'This route is closed. Set ADMIN_TOKEN, for example to `openssl rand -hex 24`, and restart.',
}
const WRONG: Refusal = {
  status: 401,
  error: 'The token is missing or wrong. Send the header `Authorization: Bearer <ADMIN_TOKEN>`.',
}
const FORGED: Refusal = {
  status: 403,
  error: 'The CSRF token is missing or belongs to another session. Reload the page and try again.',
}

export function createGuard({ adminToken, publicUrl, demoKey }: Access): Guard {
  const throttle = createThrottle()
  const key = demoKey ?? adminToken
  const base = basePath(publicUrl)

  /** Under PUBLIC_URL the rest of the host is someone else's, and must not get the session. Our own port is all ours. */
  function cookiePath(c: Context): string {
    if (!publicUrl) return '/'
    const { host, origin } = new URL(publicUrl)
    const atOwnPort = carriesBase(c) && c.req.header('host') !== host && c.req.header('origin') !== origin
    return atOwnPort ? '/' : base || '/'
  }

  function checkToken(c: Context<{ Bindings: HttpBindings }>, offered: string): Refusal | undefined {
    if (!adminToken) return CLOSED
    // The socket's address: X-Forwarded-For is the client's to choose.
    const address = c.env.incoming.socket.remoteAddress ?? ''
    const seconds = throttle.wait(address)
    if (seconds > 0) {
      c.header('retry-after', String(seconds))
      return { status: 429, error: `Too many wrong tokens came from this address. Try again in ${seconds} s.` }
    }
    if (isSame(offered, adminToken)) return undefined
    throttle.noteWrong(address, offered)
    return WRONG
  }

  function csrfToken(c: Context): string | undefined {
    const session = getCookie(c, SESSION_COOKIE)
    return key && session && isValidPass(key, 'session', session) ? sign(key, 'csrf', session) : undefined
  }

  async function check(c: Context): Promise<Refusal | undefined> {
    if (!adminToken) return CLOSED
    const bearer = /^bearer +(\S+)$/i.exec(c.req.header('authorization') ?? '')?.[1]
    const csrf = csrfToken(c)
    if (csrf) {
      if (['GET', 'HEAD'].includes(c.req.method)) return undefined
      if (isSame(c.req.header('x-csrf-token') ?? (await readForm(c)).get('csrf') ?? '', csrf)) return undefined
    }
    const refusal = bearer ? checkToken(c, bearer) : csrf ? FORGED : WRONG
    if (refusal === WRONG) c.header('www-authenticate', 'Bearer realm="unitmirror"')
    return refusal
  }

  return {
    check,
    csrfToken,
    signIn(c, offer) {
      if (!adminToken || !key) return CLOSED
      if ('pass' in offer) {
        if (!isValidPass(key, 'link', offer.pass))
          return { status: 401, error: 'This link has expired. Use the one from the latest start, or the token.' }
      } else {
        const refusal = checkToken(c, offer.token)
        if (refusal) return refusal === WRONG ? { status: 401, error: 'That is not the admin token.' } : refusal
      }
      const secure = [publicUrl, c.req.header('origin')].some((url) => url?.startsWith('https:'))
      const options = { path: cookiePath(c), httpOnly: true, sameSite: 'Lax', secure, maxAge: SESSION_SECONDS } as const
      setCookie(c, SESSION_COOKIE, issuePass(key, 'session', SESSION_SECONDS), options)
      return undefined
    },
    signOut(c) {
      for (const path of new Set([base || '/', cookiePath(c)])) deleteCookie(c, SESSION_COOKIE, { path })
    },
  }
}

/** Lets through only the holder of ADMIN_TOKEN or of a session, and nobody when there is no token. */
export function adminOnly(guard: Guard): MiddlewareHandler {
  return async (c, next) => {
    c.header('cache-control', 'no-store')
    c.header('x-content-type-options', 'nosniff')
    const refusal = await guard.check(c)
    return refusal ? c.json({ error: refusal.error }, refusal.status) : next()
  }
}
