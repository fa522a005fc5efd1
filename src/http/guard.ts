import { createHash, timingSafeEqual } from 'node:crypto'
import type { Context, MiddlewareHandler } from 'hono'

const digest = (text: string): Buffer => createHash('sha256').update(text).digest()

/** Digests have one length, so the time taken reveals nothing of the token, not even its length. */
export function isAdminToken(offered: string | undefined, adminToken: string): boolean {
  return offered !== undefined && timingSafeEqual(digest(offered), digest(adminToken))
}

function bearerToken(c: Context): string | undefined {
  return /^bearer +(\S+)$/i.exec(c.req.header('authorization') ?? '')?.[1]
}

/** Lets through only the holder of ADMIN_TOKEN, and nobody when there is none. */
export function adminOnly(adminToken: string | undefined): MiddlewareHandler {
  return async (c, next) => {
    c.header('cache-control', 'no-store')
    if (!adminToken) {
      return c.json({ error: 'This route is closed. Set ADMIN_TOKEN, for example to `openssl rand -hex 24`.' }, 403)
    }
    if (isAdminToken(bearerToken(c), adminToken)) return next()
    c.header('www-authenticate', 'Bearer realm="unitmirror"')
    return c.json(
      { error: 'The token is missing or wrong. Send the header `Authorization: Bearer <ADMIN_TOKEN>`.' },
      401,
    )
  }
}
