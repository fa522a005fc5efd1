import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { cli, NOWHERE, scratchFolder, serve } from './support/cli.ts'
import { behindTls, httpProxy } from './support/http-proxy.ts'
import { storaWorld } from './support/stora.ts'

/** A world with one contact, and a command that reads it. */
async function oneRecord() {
  const world = await storaWorld()
  const { id } = world.store.create('contacts')
  const read = (env, options?) => cli(['sync', '--record', `contacts:${id}`], { ...world.env, ...env }, options)
  return { world, read }
}

test('token calls and reads go through HTTPS_PROXY, with its login, and the certificate is still checked', async () => {
  const { world } = await oneRecord()
  const [proxy, api] = await Promise.all([httpProxy('me:p@ss'), behindTls(world.sandbox.url)])
  const env = {
    ...world.env,
    STORA_ACCESS_TOKEN: '',
    STORA_CLIENT_ID: world.sandbox.clientId,
    STORA_CLIENT_SECRET: world.sandbox.clientSecret,
    STORA_API_URL: api.url,
    HTTPS_PROXY: `http://me:p%40ss@${proxy.host}`,
    HTTP_PROXY: NOWHERE,
  }
  const untrusted = await cli(['doctor'], env)
  expect(untrusted.stdout).toMatch(/POST \S+\/oauth2\/token failed through the proxy.*self.signed/)
  expect((await cli(['sync'], { ...env, NODE_EXTRA_CA_CERTS: api.ca })).code).toBe(0)
  await world.expectMirrored()
  expect(new Set(proxy.tunnels)).toEqual(new Set([api.host]))
})

test('the variables count in either case and from .env, where the environment wins', async () => {
  const { read } = await oneRecord()
  const proxy = await httpProxy()
  const cwd = scratchFolder()
  writeFileSync(join(cwd, '.env'), `http_proxy=${proxy.url}\n`)
  const cases = [
    [{ HTTP_PROXY: proxy.url }, true],
    [{ http_proxy: proxy.host, HTTP_PROXY: NOWHERE }, true],
    [{ HTTP_PROXY: proxy.url, NO_PROXY: 'example.com' }, true],
    [{ HTTP_PROXY: proxy.url, NO_PROXY: 'example.com, 127.0.0.1' }, false],
    [{ HTTPS_PROXY: proxy.url }, false],
    [{}, true, { cwd }],
    [{ no_proxy: '*' }, false, { cwd }],
    [{ HTTP_PROXY: '' }, false, { cwd }],
  ]
  for (const [env, proxied, options] of cases) {
    proxy.tunnels.length = 0
    const { code, stderr } = await read(env, options)
    expect([code, stderr, proxy.tunnels.length > 0], JSON.stringify(env)).toEqual([0, '', proxied])
  }
})

test('a failure names the proxy only if it was used, and never its password', async () => {
  const { world } = await oneRecord()
  const proxy = await httpProxy('me:right')
  const doctor = async (env) => {
    const { code, stdout, stderr } = await cli(['doctor'], { ...world.env, ...env })
    expect(code).toBe(1)
    expect(stdout + stderr).not.toContain('hunter2')
    return stdout
  }
  const HTTP_PROXY = `http://me:hunter2@${proxy.host}`
  expect(await doctor({ HTTP_PROXY })).toMatch(new RegExp(`through the proxy ${proxy.host}.*407.*NO_PROXY`))
  expect(await doctor({ HTTP_PROXY: 'http://me:hunter2@127.0.0.1:2' })).toMatch(/through the proxy.*ECONNREFUSED/)
  expect(await doctor({ HTTP_PROXY, NO_PROXY: '127.0.0.1', STORA_API_URL: 'http://127.0.0.1:2' })).not.toMatch(/proxy/i)
})

test('a proxy that cannot be used is named in a warning, without its value', async () => {
  for (const value of [
    'socks5://me:hunter2@localhost',
    'http://me:12/hunter2@localhost',
    'me:hunter2%@localhost',
    'a b',
  ]) {
    const { code, stderr } = await cli(['report'], { https_proxy: value })
    expect({ code, stderr }, value).toEqual({ code: 0, stderr: expect.stringContaining('https_proxy is not used') })
    expect(stderr).not.toContain('hunter2')
  }
})

test('the demo reaches its own sandbox without the proxy', async () => {
  const proxy = await httpProxy('nobody:knows')
  const demo = await serve('demo', { HTTP_PROXY: proxy.url, HTTPS_PROXY: proxy.url })
  await demo.waitFor(/The demo is running/)
  expect(demo.stdout).toContain('sample data: 3 sites')
})
