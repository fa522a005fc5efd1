import { expect } from 'vitest'
import { serve } from './cli.ts'

export const TOKEN = 'admin-token-for-the-tests'

/** Starts a receiver with no workers, so that only the test's own syncs change what it shows. */
export async function openConsole(env) {
  const server = await serve('web', { ...env, ADMIN_TOKEN: TOKEN })
  const get = (path) => fetch(server.url + path, { headers: { authorization: `Bearer ${TOKEN}` } })
  async function body(path) {
    const response = await get(path)
    const text = await response.text()
    expect(response.status, `${path}: ${text}`).toBe(200)
    return text
  }
  return { url: server.url, get, text: body, json: async (path) => JSON.parse(await body(path)) }
}
