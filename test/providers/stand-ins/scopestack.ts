import { daysFromNow, oauthError, onlyParameters, requireAccept, rows, startKit, wholeNumber } from './kit.ts'
import { addOAuth } from './oauth.ts'

const MEDIA_TYPE = 'application/vnd.api+json'
const STATUSES = ['building', 'sales_approval', 'approved', 'won', 'lost', 'canceled']

// JSON:API prescribes string ids and one client reports integers, so there are both.
function sampleRecords() {
  const clients = rows(130, (id, label) => ({
    id,
    type: 'clients',
    attributes: { name: `Customer ${label}`, active: id % 20 !== 0 },
    relationships: {},
  }))
  const projects = rows(240, (n, label) => ({
    id: String(5000 + n),
    type: 'projects',
    attributes: {
      'project-name': `Project ${label}`,
      'client-name': clients[n % clients.length].attributes.name,
      status: STATUSES[n % STATUSES.length],
      active: n % 20 !== 0,
      'created-at': daysFromNow(n - 400),
      'updated-at': daysFromNow(-1 - (n % 90)),
      'tag-list': [],
    },
    relationships: { client: { data: { type: 'clients', id: String(clients[n % clients.length].id) } } },
  }))
  return { projects, clients }
}

export async function scopestack(switches = {}) {
  const send = (c, body, status = 200) => c.json(body, status, { 'Content-Type': MEDIA_TYPE })
  const word = (refusal, c) =>
    refusal.code
      ? oauthError(refusal, c)
      : send(c, { errors: [{ status: String(refusal.status), title: refusal.message }] }, refusal.status)
  const { app, standIn } = await startKit('', word, {
    records: sampleRecords(),
    accountSlug: 'sample-account',
    tokenSeconds: 7200,
    maxPageSize: 100,
    /** Whether inactive rows are left out unless `filter[active]=true,false` is sent. */
    hideInactive: true,
    ...switches,
  })
  const oauth = addOAuth(
    { app, standIn },
    {
      authorizePath: '/oauth/authorize',
      tokenPath: '/oauth/token',
      scopes: ['read', 'write'],
      defaultScopes: ['read'],
      pasteUri: 'urn:ietf:wg:oauth:2.0:oob',
      grantTypes: ['authorization_code', 'refresh_token', 'client_credentials'],
      answer: (standard) => ({ ...standard, token_type: 'Bearer', created_at: Math.floor(Date.now() / 1000) }),
    },
  )

  function admit(c) {
    oauth.requireBearer(c, 'read')
    requireAccept(c, MEDIA_TYPE)
  }

  app.get('/v1/me', (c) => {
    admit(c)
    const attributes = { 'account-slug': standIn.accountSlug, 'account-id': 71 }
    return send(c, { data: { id: '1', type: 'users', attributes } })
  })
  for (const resource of ['projects', 'clients']) {
    app.get(`/:slug/v1/${resource}`, (c) => {
      if (c.req.param('slug') !== standIn.accountSlug) return c.notFound()
      admit(c)
      onlyParameters(c, 'page[number]', 'page[size]', 'filter[active]')
      const number = wholeNumber(c, 'page[number]', 1)
      const size = Math.min(wholeNumber(c, 'page[size]', 20), standIn.maxPageSize)
      const wanted = (c.req.query('filter[active]') ?? (standIn.hideInactive ? 'true' : 'true,false')).split(',')
      const all = standIn.records[resource].filter((row) => wanted.includes(String(row.attributes?.active ?? true)))
      return send(c, { data: all.slice((number - 1) * size, number * size), meta: { 'record-count': all.length } })
    })
  }
  return standIn
}
