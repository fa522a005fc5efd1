import { once } from 'node:events'
import { createServer } from 'node:http'
import { setTimeout as sleep } from 'node:timers/promises'
import Provider from 'oidc-provider'
import { expect, onTestFinished, test } from 'vitest'
import { cli } from './support/cli.ts'
import { authorize, oauthWorld, tokenCalls } from './support/oauth.ts'

test('a running server takes the callback once, with PKCE, and refuses a forged or repeated state', async () => {
  const world = await oauthWorld()
  const web = await world.start('web')
  const { stdout } = await world.run(
    'connections',
    'authorize',
    'stora',
    '--no-wait',
    '--redirect-uri',
    `${web.url}/oauth/callback`,
  )
  expect(new URL(stdout).searchParams.get('code_challenge_method')).toBe('S256')
  const callback = (await fetch(stdout.trim(), { redirect: 'manual' })).headers.get('location')
  expect((await fetch(callback.replace(/state=./, 'state=~'))).status).toBe(400)
  const statuses = await Promise.all([1, 2].map(async () => (await fetch(callback)).status))
  expect(statuses.sort()).toEqual([200, 400])
  expect(tokenCalls(world).map((call) => call.status)).toEqual([200])
})

test('two processes with an expired token refresh it once, however slowly, and both carry on', async () => {
  const world = await oauthWorld()
  const [contact, note] = [world.store.create('contacts'), world.store.create('notes')]
  await authorize(world.env)
  world.sandbox.expireAccessTokens()
  world.sandbox.calls.length = 0
  const refusals = () => world.sandbox.calls.filter(({ status }) => status === 401).length
  world.sandbox.afterRead = async ({ path }) => {
    while (path === '/oauth2/token' && refusals() < 2) await sleep(20)
  }
  await Promise.all([world.sync('--record', `contacts:${contact.id}`), world.sync('--record', `notes:${note.id}`)])
  expect(tokenCalls(world).map((call) => call.status)).toEqual([200])
  await world.expectMirrored()
})

test('invalid_grant asks for authorization and spends no more calls, while webhooks are still stored', async () => {
  const world = await oauthWorld()
  await authorize(world.env)
  world.sandbox.expireAccessTokens()
  world.sandbox.revokeRefreshTokens()
  const server = await world.start()
  expect(await world.run('status')).toMatchObject({
    code: 1,
    stdout: expect.stringContaining('connections authorize stora'),
  })
  world.sandbox.calls.length = 0
  const { id } = world.store.create('contacts')
  expect(await server.deliver(world.sandbox.event('contact.created', 'contacts', id))).toBe(200)
  await expect.poll(() => world.count('contacts')).toBe(1)
  expect(world.sandbox.calls).toEqual([])

  world.store.create('notes')
  await authorize(world.env)
  await expect.poll(() => world.count('notes')).toBe(1)
})

test('a stored OAuth connection reads nothing until it is authorized', async () => {
  const world = await oauthWorld()
  await world.run('connections', 'add', 'north')
  const result = await cli(['sync', 'north'], { DATABASE_URL: world.url, ENCRYPTION_KEY: world.env.ENCRYPTION_KEY })
  expect(result).toMatchObject({ code: 1, stderr: expect.stringContaining('connections authorize north') })
  expect(world.sandbox.calls).toEqual([])
})

/** oidc-provider as the authorization server, in front of a one-record API that checks its tokens. */
async function thirdPartyServer() {
  const server = createServer()
  await once(server.listen(0, '127.0.0.1'), 'listening')
  onTestFinished(() => void server.close().closeAllConnections())
  const url = `http://127.0.0.1:${server.address().port}`
  const provider = new Provider(url, {
    clients: [
      {
        ...{ client_id: 'mirror', client_secret: 'secret', token_endpoint_auth_method: 'client_secret_post' },
        ...{
          application_type: 'native',
          redirect_uris: ['http://127.0.0.1/oauth/callback'],
          grant_types: ['authorization_code', 'refresh_token'],
        },
      },
    ],
    routes: { token: '/oauth2/token' },
    pkce: { required: () => true },
    issueRefreshToken: () => true,
    rotateRefreshToken: true,
    ttl: { Interaction: 60, Grant: 600, Session: 600, AccessToken: 600, RefreshToken: 600, IdToken: 600 },
    features: { devInteractions: { enabled: false } },
    findAccount: (_, accountId) => ({ accountId, claims: () => ({ sub: accountId }) }),
  })
  const grants = []
  provider.on('grant.success', (context) => grants.push(context.oidc.params.grant_type))
  const answerOAuth = provider.callback()

  async function consent(request, response) {
    const grant = new provider.Grant({ accountId: 'operator', clientId: 'mirror' })
    grant.addOIDCScope('openid')
    await provider.interactionFinished(request, response, {
      login: { accountId: 'operator' },
      consent: { grantId: await grant.save() },
    })
  }

  async function answerApi(request, response) {
    const token = await provider.AccessToken.find(request.headers.authorization.slice('Bearer '.length))
    // Each token is good for one call, so that every command has to refresh.
    await token?.destroy()
    response.writeHead(token ? 200 : 401).end('{"contact":{"id":"con_1","full_name":"Customer 0001"}}')
  }

  server.on('request', (request, response) => {
    const handler = request.url.startsWith('/interaction')
      ? consent
      : request.url.startsWith('/2025-09')
        ? answerApi
        : answerOAuth
    void handler(request, response)
  })
  return { url, grants }
}

async function browse(start) {
  const cookies = new Map()
  for (let url = start; url; ) {
    const response = await fetch(url, { redirect: 'manual', headers: { cookie: [...cookies.values()].join('; ') } })
    for (const cookie of response.headers.getSetCookie()) cookies.set(cookie.split('=')[0], cookie.split(';')[0])
    url = response.headers.has('location') && new URL(response.headers.get('location'), url)
  }
}

test('authorization with PKCE and rotating refresh work against a third-party OAuth server', async () => {
  const [world, { url, grants }] = await Promise.all([oauthWorld(), thirdPartyServer()])
  const client = { STORA_CLIENT_ID: 'mirror', STORA_CLIENT_SECRET: 'secret', STORA_SCOPES: 'openid' }
  Object.assign(world.env, client, { STORA_API_URL: url, STORA_AUTHORIZE_URL: `${url}/auth` })
  await authorize(world.env, browse)
  for (let run = 0; run < 3; run += 1) await world.sync('--record', 'contacts:con_1')
  expect(grants).toEqual(['authorization_code', 'refresh_token', 'refresh_token'])
  expect(await world.count('contacts')).toBe(1)
})
