import { randomBytes } from 'node:crypto'
import { expect } from 'vitest'
import { launch } from './cli.ts'
import { storaWorld } from './stora.ts'

/** A Stora connection by OAuth. It uses client credentials until someone authorizes it. */
export async function oauthWorld(options = {}) {
  const world = await storaWorld(options)
  const { clientId, clientSecret, url } = world.sandbox
  Object.assign(world.env, {
    STORA_CLIENT_ID: clientId,
    STORA_CLIENT_SECRET: clientSecret,
    STORA_AUTHORIZE_URL: `${url}/oauth2/authorize`,
    STORA_ACCESS_TOKEN: '',
    ENCRYPTION_KEY: randomBytes(32).toString('base64'),
  })
  return world
}

export const tokenCalls = (world) => world.sandbox.calls.filter((call) => call.path === '/oauth2/token')

export async function authorize(env, visit = (url) => fetch(url)) {
  const command = launch(['connections', 'authorize', 'stora'], env)
  const [url] = await command.waitFor(/^http\S+/m)
  await visit(url)
  const { code, stderr } = await command.done
  expect(code, stderr).toBe(0)
  return new URL(url)
}
