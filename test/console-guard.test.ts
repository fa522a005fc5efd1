import { expect, onTestFinished, test, vi } from 'vitest'
import { issuePass, signInLink } from '../src/http/signing.ts'
import { createThrottle } from '../src/http/throttle.ts'
import { serve } from './support/cli.ts'
import { freshDatabase } from './support/database.ts'
import { databaseProxy } from './support/proxy.ts'

const TOKEN = 'admin-token-for-tests'
const BEARER = { authorization: `Bearer ${TOKEN}` }

const call = (server, path, headers = {}, form = undefined) =>
  fetch(server.url + path, {
    headers,
    redirect: 'manual',
    ...(form && { method: 'POST', body: new URLSearchParams(form) }),
  })
const status = async (...args) => (await call(...args)).status
const cookieOf = (answer) => ({ cookie: answer.headers.get('set-cookie').split(';')[0] })

test('a session from one process opens another, needs its CSRF token to act, and outlasts a lock-out', async () => {
  const db = await freshDatabase()
  const env = { DATABASE_URL: db.url, ADMIN_TOKEN: TOKEN, STORA_WEBHOOK_SECRET: 'secret' }
  const [first, second] = await Promise.all([
    serve('web', { ...env, PUBLIC_URL: 'https://127.0.0.1:9' }),
    serve('web', env),
  ])
  for (const path of ['/', '/reports', '/reports/rent_roll/csv', '/sync', '/events', '/events/stora/1']) {
    const answer = await call(first, path)
    expect([answer.status, await answer.text()], path).toEqual([401, expect.stringContaining('type="password"')])
    expect(answer.headers.get('content-security-policy')).toMatch(/default-src 'none'.*script-src 'self';/)
  }
  expect(await (await call(first, '/api/events')).json()).toEqual({ error: expect.stringContaining('Bearer') })

  const signIn = (next) => call(first, '/login', {}, { token: TOKEN, next })
  for (const next of ['//127.0.0.1:9', '/\\127.0.0.1:9', 'http://127.0.0.1:9', '/sync\r\nx: y']) {
    expect((await signIn(next)).headers.get('location'), next).toBe('/')
  }
  const signedIn = await signIn('/events?status=failed')
  expect(signedIn.headers.get('location')).toBe('/events?status=failed')
  expect(signedIn.headers.get('set-cookie')).toMatch(/Max-Age=604800; Path=\/; HttpOnly; Secure; SameSite=Lax/)
  expect(signedIn.headers.get('set-cookie')).not.toContain(TOKEN)
  const session = cookieOf(signedIn)
  const [, csrf] = /name="csrf" value="(.+?)"/.exec(await (await call(second, '/sync', session)).text())

  const prolonged = session.cookie.split('=')[1].replace(/^\d/, '9')
  const passes = [issuePass(TOKEN, 'session', -1), issuePass('other', 'session', 60), issuePass(TOKEN, 'link', 60)]
  for (const pass of [prolonged, ...passes]) {
    expect(await status(second, '/api/status', { cookie: `unitmirror_session=${pass}` })).toBe(401)
  }
  expect(await status(second, signInLink('', TOKEN, -1))).toBe(401)
  const linked = cookieOf(await call(second, signInLink('', TOKEN, 60)))
  expect(await status(second, '/api/status', linked)).toBe(200)

  const requested = () => db.value('select run_requested from unitmirror.connections')
  for (const path of ['/sync/stora', '/api/connections/stora/sync', '/api/events/stora/1/replay', '/logout']) {
    expect([await status(second, path, session, {}), await status(second, path, linked, { csrf })]).toEqual([403, 403])
  }
  expect(await requested()).toBe(false)
  expect(await status(second, '/api/connections/stora/sync', { ...session, 'x-csrf-token': csrf }, {})).toBe(202)
  expect(await requested()).toBe(true)
  expect(await status(second, '/api/connections/stora/sync', BEARER, {})).toBe(202)

  for (let guess = 0; guess < 5; guess++) {
    const forwarded = { 'x-forwarded-for': `127.0.1.${guess}` }
    expect(await status(second, '/login', forwarded, { token: `form-${guess}` })).toBe(401)
    expect(await status(second, '/metrics', { ...forwarded, authorization: `Bearer header-${guess}` })).toBe(401)
  }
  const lockedOut = await call(second, '/api/status', BEARER)
  expect([lockedOut.status, lockedOut.headers.get('retry-after')]).toEqual([429, expect.stringMatching(/^\d+$/)])
  expect(await status(second, '/login', {}, { token: TOKEN })).toBe(429)
  expect(await status(second, '/sync', session)).toBe(200)
  expect((await call(second, '/logout', session, { csrf })).headers.get('set-cookie')).toMatch(/=; Max-Age=0/)
  expect(first.stdout + second.stdout).not.toContain(TOKEN)
})

test('the throttle forgives in a minute, ignores repeats, and pools addresses once its table is full', () => {
  vi.useFakeTimers({ toFake: ['Date'] })
  onTestFinished(() => void vi.useRealTimers())
  const throttle = createThrottle()
  for (let repeat = 0; repeat < 50; repeat++) throttle.noteWrong('scraper', 'old token')
  expect(throttle.wait('scraper')).toBe(0)
  for (let address = 0; address < 1010; address++) throttle.noteWrong(`address ${address}`, `guess ${address}`)
  expect([throttle.wait('scraper'), throttle.wait('newcomer')]).toEqual([0, 60])
  vi.setSystemTime(Date.now() + 60_000)
  expect(throttle.wait('newcomer')).toBe(0)
})

test('bad input, an empty mirror and an absent database each get a remedy', async () => {
  const proxy = await databaseProxy((await freshDatabase()).url)
  const web = await serve('web', { DATABASE_URL: proxy.url, ADMIN_TOKEN: TOKEN })
  const answered = async (path) => {
    const answer = await call(web, path, BEARER)
    return `${answer.status} ${await answer.text()}`
  }
  for (const path of ['/', '/sync']) expect(await answered(path)).toMatch(/^200 .*connections add/s)
  const mistakes = {
    '/events?search=%00': /^400 .*NUL/s,
    '/events?page=99999999999999999999': /^400 .*whole number/s,
    '/events?status=lost': /^400 .*one of received/s,
    '/events?connection=other': /^404 .*Add one/s,
    '/events/stora/%00': /^400 .*NUL/s,
    '/events/stora/%ff': /^404 .*search the event log/s,
    '/reports/constructor': /^404 .*rent_roll/s,
    '/reports/rent_roll?sort=1;select': /^400 .*monthly_rent/s,
    '/reports/rent_roll?page=-1': /^400 .*whole number/s,
    '/reports/rent_roll/csv?site=%00': /^400 .*NUL/s,
    '/reports/rent_roll/csv?sort=absent': /^400 .*monthly_rent/s,
  }
  for (const [path, expected] of Object.entries(mistakes)) {
    for (const prefix of ['', '/api']) expect(await answered(prefix + path), prefix + path).toMatch(expected)
  }
  proxy.cut()
  const outage = await Promise.all(['/', '/api/events', '/reports/rent_roll/csv'].map(answered))
  for (const answer of outage) expect(answer).toMatch(/^503 .*unitmirror doctor/s)
})
