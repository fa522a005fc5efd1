import { serveOnLoopback } from '../../../src/sandbox/loopback.ts'
import { daysFromNow, fresh, oauthError, onlyParameters, rows, startKit, Violation } from './kit.ts'
import { addOAuth } from './oauth.ts'

const LISTS = { iodevices: 'devices', channels: 'channels', locations: 'locations' }
const VERSIONS = ['/v2.2.0', '/v2.3.0', '/v2.4.0', '']

function sampleRecords() {
  return {
    locations: rows(4, (id, label) => ({ id, caption: `Location ${label}`, enabled: true, relationsCount: {} })),
    devices: rows(12, (id, label) => ({
      id,
      name: `Device ${label}`,
      gUIDString: fresh('').toUpperCase(),
      enabled: true,
      lastConnected: daysFromNow(-1),
      regDate: daysFromNow(-200),
      softwareVersion: '2.8.1',
      locationId: 1 + (id % 4),
    })),
    channels: rows(36, (id, label) => ({
      id,
      channelNumber: id % 3,
      caption: `Channel ${label}`,
      hidden: false,
      iodeviceId: Math.ceil(id / 3),
      locationId: 1 + (Math.ceil(id / 3) % 4),
      functionId: 140,
      config: {},
    })),
  }
}

const snakeCased = (row) =>
  Object.fromEntries(Object.entries(row).map(([name, value]) => [name.replace(/[A-Z]+/g, '_$&').toLowerCase(), value]))

export async function supla(switches = {}) {
  const word = (refusal, c) =>
    refusal.code ? oauthError(refusal, c) : c.json({ status: refusal.status, message: refusal.message }, refusal.status)
  const password = fresh('location-password-')
  const { app, standIn } = await startKit('', word, {
    records: sampleRecords(),
    secretsInData: [password],
    tokenSeconds: 3610,
    leakPasswords: true,
    /** What codes and tokens name as their instance, in place of the real one. */
    tokenInstanceUrl: undefined,
    /** A local application is known only to its own instance, and a public one only to the broker. */
    localApp: false,
    ...switches,
  })
  const instance = await serveOnLoopback(app, 0)
  const closeBroker = standIn.close
  standIn.close = () => Promise.all([closeBroker(), instance.close()])
  standIn.instanceUrl = instance.url
  standIn.apiBase = `${instance.url}/api/v2.4.0`

  const target = () => standIn.tokenInstanceUrl ?? instance.url
  const addressed = (random) => `${random}.${Buffer.from(target()).toString('base64')}`
  const personal = fresh('personal')
  Object.defineProperty(standIn, 'personalToken', { get: () => addressed(personal) })

  const home = standIn.localApp ? instance.url : standIn.url
  standIn.authorizeUrl = `${home}/oauth/v2/auth`
  app.use('/oauth/*', (c, next) => {
    if (new URL(c.req.url).origin === home) return next()
    throw new Violation(400, 'this server does not know the application', 'invalid_client')
  })
  const oauth = addOAuth(
    { app, standIn },
    {
      authorizePath: '/oauth/v2/auth',
      tokenPath: '/oauth/v2/token',
      body: 'json',
      scopes: ['account_r', 'iodevices_r', 'channels_r', 'channels_ea', 'locations_r', 'offline_access'],
      codeSeconds: 30,
      personalBearer: true,
      mint: (prefix) => addressed(fresh(prefix)),
      answer: (standard, { scopes }) => ({
        ...standard,
        refresh_token: scopes.includes('offline_access') ? standard.refresh_token : undefined,
        target_url: target(),
      }),
    },
  )

  function list(c, path, version) {
    oauth.requireBearer(c, `${path}_r`)
    onlyParameters(c, 'include')
    const include = c.req.query('include')?.split(',') ?? []
    const leaks = !version || standIn.leakPasswords || include.includes('password')
    const location = (row) => (row && leaks ? { ...row, password } : row)
    const shown = standIn.records[LISTS[path]].map((row) => {
      if (path === 'locations') return location(row)
      if (!include.includes('location')) return row
      return { ...row, location: location(standIn.records.locations.find(({ id }) => id === row.locationId)) }
    })
    if (!version) return c.json({ [path]: shown.map(snakeCased) })
    if (path !== 'locations' && version !== '/v2.2.0') c.header('X-Total-Count', String(shown.length))
    return c.json(shown)
  }

  app.use('/api/*', (c, next) => {
    if (new URL(c.req.url).port === new URL(instance.url).port) return next()
    throw new Violation(401, 'the broker serves no API: call the instance that the token names')
  })
  for (const version of VERSIONS) {
    app.get(`/api${version}/users/current`, (c) => {
      oauth.requireBearer(c, 'account_r')
      return c.json({ id: 1, email: 'owner@example.com' })
    })
    for (const path of Object.keys(LISTS)) app.get(`/api${version}/${path}`, (c) => list(c, path, version))
  }
  return standIn
}
