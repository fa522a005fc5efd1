import { randomUUID } from 'node:crypto'
import {
  daysFromNow,
  oauthError,
  onlyParameters,
  Refusal,
  requireAccept,
  rows,
  startKit,
  Violation,
  wholeNumber,
} from './kit.ts'
import { addOAuth } from './oauth.ts'

const MEDIA_TYPE = 'application/vnd.shootproof+json'
const LEGACY_SCOPES = ['studio.info', 'event.get_list', 'order.get_list', 'order.get_details', 'auth.deauthorize']

function sampleRecords(apiBase) {
  const record = (type, id, parent, fields) => {
    const links = { self: { href: `${parent}/${type}/${id}` } }
    return { type, id, links, ...fields }
  }
  const brands = [4101, randomUUID(), randomUUID()].map((id, index) =>
    record('brand', id, apiBase, { email: `brand${index + 1}@example.com`, created: daysFromNow(-900) }),
  )
  // The third brand stays empty.
  const brandOf = (n) => brands[n % 4 === 0 ? 1 : 0].links.self.href
  return {
    brands,
    contacts: rows(260, (n, label) =>
      record('contact', 9000 + n, brandOf(n), { name: `Customer ${label}`, address: null, birthDate: null }),
    ),
    invoices: rows(210, (n) => record('invoice', randomUUID(), brandOf(n), { total: n * 2.5 })),
    orders: rows(150, (n) => record('order', n % 2 ? n : randomUUID(), brandOf(n), { total: n * 1.25 })),
  }
}

export async function shootproof(switches = {}) {
  function word(refusal, c) {
    const { status, code, message } = refusal
    if (code) return standIn.legacyErrors ? c.json({ stat: 'fail', code, msg: message }) : oauthError(refusal, c)
    const problem = { type: 'about:blank', title: message, status, detail: message }
    return c.json(problem, status, { 'Content-Type': 'application/problem+json' })
  }
  const fields = { tokenSeconds: 1_209_600, legacyErrors: true, maxPageSize: 100, revoked: [], ...switches }
  const { app, standIn } = await startKit('/studio', word, fields)
  standIn.records = sampleRecords(standIn.apiBase)
  standIn.revokeUrl = `${standIn.url}/oauth2/authorization/remove`

  const oauth = addOAuth(
    { app, standIn },
    {
      authorizePath: '/oauth2/authorization/new',
      tokenPath: '/oauth2/authorization/token',
      confidential: false,
      scopes: ['studio', ...LEGACY_SCOPES.map((name) => `sp.${name}`)],
      pasteUri: 'self',
      refreshEndsAccess: true,
      check({ scope }, { scopes }) {
        if (scope?.split(' ').every((name) => scopes.includes(name))) return
        throw new Violation(400, 'scope is needed, and no wider than granted', 'invalid_scope')
      },
    },
  )

  app.on(['GET', 'POST'], '/oauth2/authorization/remove', (c) => {
    const token = c.req.query('access_token')
    if (!token) throw new Violation(400, 'access_token belongs in the query', 'invalid_request')
    if (!oauth.revoke(token)) throw new Refusal(400, 'unknown access_token', 'invalid_grant')
    standIn.revoked.push(token)
    return c.json({ stat: 'ok' })
  })

  const send = (c, body) => c.json(body, 200, { 'Content-Type': MEDIA_TYPE })
  function page(c, all) {
    onlyParameters(c, 'page', 'rows', 'sortBy', 'sortType')
    const [number, size] = [wholeNumber(c, 'page', 1), Math.min(wholeNumber(c, 'rows', 25), standIn.maxPageSize)]
    const meta = { currentPage: number, totalPages: Math.ceil(all.length / size) }
    return send(c, { items: all.slice((number - 1) * size, number * size), links: { self: { href: c.req.url } }, meta })
  }

  app.use('/studio/*', (c, next) => {
    oauth.requireBearer(c, 'studio')
    requireAccept(c, MEDIA_TYPE)
    return next()
  })
  app.get('/studio/me', (c) => send(c, { type: 'user', id: 1, links: {} }))
  app.get('/studio/brand', (c) => page(c, standIn.records.brands))
  for (const type of ['contact', 'invoice', 'order']) {
    app.get(`/studio/brand/:id/${type}`, (c) => {
      const { brands, [`${type}s`]: all } = standIn.records
      const id = c.req.param('id')
      if (!brands.some((brand) => String(brand.id) === id)) throw new Refusal(404, 'No such brand')
      // A row's link names its brand. One that a test adds without a link goes to the first.
      const brandOf = (row) => /\/brand\/([^/]+)/.exec(row.links?.self.href)?.[1] ?? String(brands[0].id)
      const ofBrand = all.filter((row) => brandOf(row) === id)
      return page(c, ofBrand)
    })
  }
  return standIn
}
