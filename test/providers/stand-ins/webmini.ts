import { createHmac } from 'node:crypto'
import { postToLoopback } from '../../../src/sandbox/loopback.ts'
import { fresh, oauthError, onlyParameters, Refusal, rows, startKit } from './kit.ts'
import { addOAuth } from './oauth.ts'

// The documents show no item, so its fields are a guess.
const item = (id) => ({ id, name: `Item ${id}` })

export async function webmini(switches = {}) {
  const word = (refusal, c) =>
    refusal.code ? oauthError(refusal, c) : c.json({ message: refusal.message }, refusal.status)
  const { app, standIn } = await startKit('/api/v1', word, {
    records: { items: rows(60, item) },
    accountId: '4711',
    personalUser: fresh('user-'),
    personalToken: fresh('token-'),
    tokenSeconds: 3600,
    rotateRefreshTokens: false,
    /** 'form' or 'json'. */
    tokenBody: 'form',
    /** A key to put the list under, in place of a bare array. */
    wrapper: undefined,
    ...switches,
  })
  const oauth = addOAuth(
    { app, standIn },
    {
      authorizePath: '/en/user/oauth/',
      tokenPath: '/user/oauth_token/',
      separator: ',',
      scopes: ['sitesmaker', 'sitesmaker:read', 'itemplatform', 'itemplatform:read'],
      needsRedirectUri: false,
      answer: (standard, { type }) => (type === 'refresh_token' ? { ...standard, refresh_token: undefined } : standard),
    },
  )

  function authenticate(c, ...anyScope) {
    const basic = /^Basic (.*)$/.exec(c.req.header('Authorization') ?? '')?.[1]
    if (basic === undefined) oauth.requireBearer(c, ...anyScope)
    else if (basic !== btoa(`${standIn.personalUser}:${standIn.personalToken}`)) throw new Refusal(401, 'Unauthorized')
  }

  app.get('/api/v1/testservice/auth', (c) => {
    authenticate(c)
    return c.json(['authenticated'])
  })
  app.get('/api/v1/itemplatform/:account/items', (c) => {
    authenticate(c, 'itemplatform:read', 'itemplatform')
    onlyParameters(c)
    if (c.req.param('account') !== standIn.accountId) throw new Refusal(404, 'No such account')
    const { items } = standIn.records
    return c.json(standIn.wrapper ? { [standIn.wrapper]: items } : items)
  })

  let lastId = 9000
  /** Adds an item and announces it. A delivery has no id of its own, so `id` is the item's. */
  standIn.webhook = async (url, secret) => {
    const added = item(++lastId)
    standIn.records.items.push(added)
    const body = JSON.stringify({ item: added })
    const headers = {
      'Content-Type': 'application/json',
      'X-WebMini-Event': 'item.created',
      'X-WebMini-Signature': `sha1=${createHmac('sha1', secret).update(body).digest('hex')}`,
    }
    return { status: await postToLoopback(url, headers, body), id: added.id, recordId: added.id }
  }
  return standIn
}
