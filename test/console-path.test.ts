import { once } from 'node:events'
import { createServer, request } from 'node:http'
import { expect, onTestFinished, test } from 'vitest'
import { signInLink } from '../src/http/signing.ts'
import { executablePath, openBrowser } from './support/browser.ts'
import { serve } from './support/cli.ts'
import { freshDatabase } from './support/database.ts'
import { requireProgram } from './support/servers.ts'
import { storaWorld } from './support/stora.ts'

const TOKEN = 'admin-token-for-tests'

/** Like nginx by default: it strips the path, and neither keeps Host nor says that it has been there. */
async function strippingProxy(base) {
  const proxy = { url: '', target: '', outside: [] }
  const server = createServer((incoming, outgoing) => {
    const { url, method, headers } = incoming
    if (!new RegExp(`^${base}($|[/?])`).test(url)) {
      proxy.outside.push({ url, cookie: headers.cookie })
      return outgoing.end('The parent site')
    }
    const target = new URL(url.slice(base.length).replace(/^\/?/, '/'), proxy.target)
    const forwarded = request(target, { method, headers: { ...headers, host: target.host } }, (answer) =>
      answer.pipe(outgoing.writeHead(answer.statusCode, answer.headers)),
    )
    incoming.pipe(forwarded.on('error', () => outgoing.destroy()))
  })
  await once(server.listen(0, '127.0.0.1'), 'listening')
  onTestFinished(() => void server.close().closeAllConnections())
  return Object.assign(proxy, { url: `http://127.0.0.1:${server.address().port}` })
}

test("the console works in Chromium under PUBLIC_URL's path, and at its own port", async (context) => {
  requireProgram(context, executablePath, 'chromium')
  const proxy = await strippingProxy('/mirror')
  const world = await storaWorld({}, { ADMIN_TOKEN: TOKEN, PUBLIC_URL: `${proxy.url}/mirror` })
  world.sandbox.seedOperator({ sites: 2, unitsPerSite: 4, months: 1 })
  const server = await world.start()
  proxy.target = server.url

  for (const [origin, base] of [
    [proxy.url, '/mirror'],
    [server.url, ''],
  ]) {
    const { page, faults, follow } = await openBrowser(origin)
    await page.goto(origin + base)
    expect(await page.$eval('form', (form) => form.action)).toBe(`${origin}/mirror/login`)
    await page.getByLabel('Admin token').fill(TOKEN)
    await follow('button:text("Sign in")')
    expect(await page.evaluate('Object.keys(Chart.instances).length')).toBeGreaterThan(0)
    expect((await page.goto(`${base}/reports/rent_roll`)).status()).toBe(200)
    await follow('th a:text("Monthly rent")')
    const [download] = await Promise.all([page.waitForEvent('download'), page.click('text=Download CSV')])
    expect(download.suggestedFilename()).toMatch(/^rent_roll.*csv$/)
    await follow('nav a:text("Sync")')
    await follow('button:text("Sync now")')
    expect(page.url()).toBe(`${origin}/mirror/sync`)
    await page.goto(`${base}/events`)
    await follow('button:text("Search")')
    if (base) await page.request.get(`${origin}/parent`)
    await follow('button:text("Sign out")')
    expect((await page.goto(`${base}/reports`)).status()).toBe(401)
    expect(faults).toEqual([])
  }
  expect(proxy.outside).toEqual([{ url: '/parent', cookie: undefined }])
})

test.for(['/tools/mirror', '/reports', '/api'])('links, the sign-in link and the API stay under %s', async (base) => {
  const proxy = await strippingProxy(base)
  const home = proxy.url + base
  const web = await serve('web', { DATABASE_URL: (await freshDatabase()).url, ADMIN_TOKEN: TOKEN, PUBLIC_URL: home })
  proxy.target = web.url

  const linked = await fetch(signInLink(home, TOKEN, 60), { redirect: 'manual' })
  expect(linked.headers.get('location')).toBe(`${base}/`)
  expect(linked.headers.get('set-cookie')).toContain(`Path=${base};`)
  const headers = { cookie: linked.headers.get('set-cookie').split(';')[0] }
  const seen = new Set([`${base}/`])
  for (const path of seen) {
    const answer = await fetch(proxy.url + path, { headers })
    expect(answer.status, path).toBe(200)
    for (const [, link] of (await answer.text()).matchAll(/<(?:a|link|img) [^>]*(?:href|src)="([^#].*?)"/g))
      seen.add(link)
  }
  expect([...seen]).toContain(`${base}/reports/rent_roll/csv`)
  expect(await (await fetch(`${home}/api/reports`, { headers })).json()).toHaveProperty('reports')
  expect((await (await fetch(`${home}/openapi.json`)).json()).servers).toEqual([{ url: base }])
  expect(proxy.outside).toEqual([])

  expect(await (await fetch(`${home}/sync?x=1`)).text()).toContain('name="next" value="/sync?x=1"')
  if (base === '/api') return
  const direct = await fetch(signInLink(web.url + base, TOKEN, 60), { redirect: 'manual' })
  expect(direct.headers.get('set-cookie')).toContain('Path=/;')
  expect((await fetch(`${web.url}${base}/api/status`)).status).toBe(401)
})
