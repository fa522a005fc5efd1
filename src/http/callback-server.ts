import { getRequestListener } from '@hono/node-server'
import { Hono } from 'hono'
import { type CompleteAuthorization, oauthCallback } from './oauth-callback.ts'
import { type Listener, listen } from './server.ts'

/** Takes an OAuth callback while no server is running. A webhook that comes meanwhile is told to come back. */
export async function listenForCallback(
  host: string,
  port: number,
  complete: CompleteAuthorization,
): Promise<Listener> {
  const listener = await listen(host, port)
  const app = new Hono().get('/oauth/callback', oauthCallback(complete)).notFound((c) => c.text('Not running.', 503))
  listener.serve(getRequestListener(app.fetch, { overrideGlobalObjects: false }))
  return listener
}
