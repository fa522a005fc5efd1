// PUBLIC_URL may have a path, which a proxy strips. Nothing in a request says for sure whether it came that way, so
// every address that we give out has the path, and every route answers both with it and without it.
import type { Context, MiddlewareHandler } from 'hono'
import { getPath } from 'hono/utils/url'

/** The path of PUBLIC_URL, such as `/mirror`, or nothing. A second leading slash would make it a host name. */
export function basePath(publicUrl: string | undefined): string {
  return publicUrl ? new URL(publicUrl).pathname.replace(/^\/+/, '/').replace(/\/$/, '') : ''
}

const firstSegment = (path: string): string | undefined => path.split('/')[1]

/** Hono's `getPath`: the path to route by. The base goes only if a route follows it, since it may be named like one. */
export function routedPath(publicUrl: string | undefined, routes: () => { path: string }[]): typeof getPath {
  const base = basePath(publicUrl)
  // /api/reports could be the API or the console, and the API must keep working.
  if (base === '' || base === '/api') return getPath
  const decodedBase = getPath(new Request(`http://localhost${base}`))
  const isRouted = (path: string): boolean => routes().some((route) => firstSegment(route.path) === firstSegment(path))
  return (request) => {
    const path = getPath(request)
    const rest = path.slice(decodedBase.length)
    if (!path.startsWith(decodedBase)) return path
    if (rest === '') return isRouted(path) && path.lastIndexOf('/') === 0 ? path : '/'
    return rest.startsWith('/') && isRouted(rest) ? rest : path
  }
}

/** Whether the request still has the base, as one that has passed no stripping proxy does. */
export function carriesBase(c: Context): boolean {
  return c.req.path !== getPath(c.req.raw)
}

/** Puts the base before each redirect, link, form and asset, so that no page has to remember it. */
export function underBase(base: string): MiddlewareHandler {
  const escaped = base.replaceAll('&', '&amp;')
  return async (c, next) => {
    await next()
    const location = c.res.headers.get('location')
    if (location?.startsWith('/')) c.header('location', base + location)
    if (!c.res.headers.get('content-type')?.startsWith('text/html')) return
    // Quotation marks in text and values are escaped, so only an attribute can match.
    const page = (await c.res.text()).replace(/ (?:href|src|action)="(?=\/)/g, (opening) => opening + escaped)
    c.res = new Response(page, { status: c.res.status, headers: c.res.headers })
  }
}
