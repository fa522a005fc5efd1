import { once } from 'node:events'
import { createServer } from 'node:http'
import type { AddressInfo } from 'node:net'
import { getRequestListener, type HttpBindings } from '@hono/node-server'
import type { Hono } from 'hono'

export type SandboxEnv = { Bindings: HttpBindings }

interface LoopbackServer {
  url: string
  close(): Promise<void>
}

export async function serveOnLoopback(app: Pick<Hono<SandboxEnv>, 'fetch'>, port: number): Promise<LoopbackServer> {
  // The code under test shares this process, so its Request and Response globals must stay as they are.
  const server = createServer(getRequestListener(app.fetch, { overrideGlobalObjects: false }))
  server.keepAliveTimeout = 65_000
  await once(server.listen(port, '127.0.0.1'), 'listening')
  return {
    url: `http://127.0.0.1:${(server.address() as AddressInfo).port}`,
    close: () =>
      new Promise((resolve) => {
        server.close(() => resolve())
        server.closeAllConnections()
      }),
  }
}

export function isLoopback(url: string): boolean {
  return URL.canParse(url) && ['127.0.0.1', 'localhost', '[::1]'].includes(new URL(url).hostname)
}

/** Resolves to the status, or 0 with no answer. Sample data never leaves the machine: other hosts count as down. */
export async function postToLoopback(url: string, headers: Record<string, string>, body: string): Promise<number> {
  if (!isLoopback(url)) return 0
  try {
    const signal = AbortSignal.timeout(10_000)
    const response = await fetch(url, { method: 'POST', headers, body, redirect: 'manual', signal })
    await response.arrayBuffer()
    return response.status
  } catch {
    return 0
  }
}
