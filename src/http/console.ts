import { type Context, Hono } from 'hono'
import { secureHeaders } from 'hono/secure-headers'
import type { Logger } from 'pino'
import { serveAsset } from '../console/assets.ts'
import { showLogin, showProblem } from '../console/pages/entrance.tsx'
import type { ConsoleEnv } from '../console/parts/layout.tsx'
import { consolePages } from '../console/routes.ts'
import type { Services } from '../queries/services.ts'
import { basePath, carriesBase, routedPath, underBase } from './base-path.ts'
import { explain } from './failures.ts'
import { readForm } from './form.ts'
import { type Access, CLOSED, type Guard, type Refusal } from './guard.ts'

const SELF = ["'self'"]
const NONE = ["'none'"]

const HEADERS = secureHeaders({
  contentSecurityPolicy: {
    defaultSrc: NONE,
    scriptSrc: SELF,
    styleSrc: SELF,
    imgSrc: SELF,
    formAction: SELF,
    baseUri: NONE,
    frameAncestors: NONE,
  },
  referrerPolicy: 'same-origin',
  xFrameOptions: 'DENY',
  // Whether a whole domain is https-only is for its owner to say.
  strictTransportSecurity: false,
})

/** Only a page of the console's own, so that no link can send someone elsewhere once they have signed in. */
function ownPage(path: string | null): string {
  return path && /^\/(\?|(reports|search|customers|units|sync|events)\b)[\x21-\x7e]*$/.test(path) ? path : '/'
}

/** The pages, with signing in and out in front of them. */
export function createConsole(services: Services, guard: Guard, access: Access, log: Logger): Hono<ConsoleEnv> {
  const app: Hono<ConsoleEnv> = new Hono({ getPath: routedPath(access.publicUrl, () => app.routes) })
  const base = basePath(access.publicUrl)

  function refuse(c: Context<ConsoleEnv>, { status, error }: Refusal, next: string): Response | Promise<Response> {
    if (status !== 403) return showLogin(c, status, { error, next, publicUrl: access.publicUrl })
    return c.req.header('accept')?.includes('text/html') ? showProblem(c, status, error) : c.json({ error }, status)
  }

  app.use(HEADERS)
  if (base) app.use(underBase(base))
  app.get('/assets/:name', serveAsset)
  app.use((c, next) => {
    c.header('cache-control', 'no-store')
    c.set('viewer', { sample: access.demoKey !== undefined, csrf: guard.csrfToken(c) })
    return access.adminToken ? next() : Promise.resolve(refuse(c, CLOSED, '/'))
  })
  app.get('/login', (c) => {
    const pass = c.req.query('pass')
    if (pass === undefined) return showLogin(c, 200, { next: '/', publicUrl: access.publicUrl })
    const refusal = guard.signIn(c, { pass })
    return refusal && !c.var.viewer.csrf ? refuse(c, refusal, '/') : c.redirect('/', 303)
  })
  app.post('/login', async (c) => {
    const form = await readForm(c)
    const next = ownPage(form.get('next'))
    const refusal = guard.signIn(c, { token: form.get('token')?.trim() ?? '' })
    return refusal ? refuse(c, refusal, next) : c.redirect(next, 303)
  })
  app.use(async (c, next) => {
    const refusal = await guard.check(c)
    if (!refusal) return next()
    const { pathname, search } = new URL(c.req.url)
    const path = carriesBase(c) ? pathname.slice(base.length) : pathname
    const wanted = c.req.method === 'GET' ? ownPage(path + search) : '/'
    // Someone who has only just arrived has made no mistake.
    const arriving = refusal.status === 401 && !c.req.header('authorization')
    return refuse(c, arriving ? { ...refusal, error: '' } : refusal, wanted)
  })
  app.post('/logout', (c) => {
    guard.signOut(c)
    return c.redirect('/login', 303)
  })
  app.route('/', consolePages(services))
  app.notFound((c) => showProblem(c, 404, 'There is no such page. Start again from the overview.'))
  app.onError((thrown, c) => {
    const { status, error } = explain(thrown, c, log)
    return showProblem(c, status, error)
  })
  return app
}
