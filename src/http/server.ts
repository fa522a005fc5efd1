import { once } from 'node:events'
import { createServer, type RequestListener } from 'node:http'
import type { AddressInfo, Socket } from 'node:net'
import { errorCode, Failure } from '../support/errors.ts'

export interface Listener {
  url: string
  /** Until this is called, every request gets 503. */
  serve(handler: RequestListener): void
  /** Stops accepting, and waits for the requests under way. */
  close(): Promise<void>
}

const DRAIN_MS = 10_000
const REQUEST_TIMEOUT_MS = 30_000

function listenFailure(error: unknown, host: string, port: number): Failure {
  const code = errorCode(error)
  if (code === 'EADDRINUSE')
    return new Failure(`Port ${port} is in use. Stop the program that has it, or set PORT to another.`)
  return new Failure(
    `Cannot listen on ${host}:${port} (${code}). Set HOST to an address of this machine and PORT above 1023.`,
  )
}

/** Takes the port first, so that a taken one is reported before anything else has started. */
export async function listen(host: string, port: number, requestTimeout = REQUEST_TIMEOUT_MS): Promise<Listener> {
  let handler: RequestListener = (_request, response) => {
    response.writeHead(503, { 'content-type': 'application/json', 'retry-after': '2' }).end('{"error":"Starting."}')
  }
  let closing = false
  // By default Node looks for late requests only every 30 seconds, which can double the timeout.
  const limits = { requestTimeout, connectionsCheckingInterval: 1000, keepAliveTimeout: 65_000 }
  const server = createServer(limits, (request, response) => {
    if (closing) response.setHeader('connection', 'close')
    handler(request, response)
  })
  const sockets = new Set<Socket>()
  server.on('connection', (socket) => sockets.add(socket.once('close', () => sockets.delete(socket))))
  function closeIdle(): void {
    server.closeIdleConnections()
    // Browsers open connections ahead of need, and Node does not count one that was never used as idle.
    for (const socket of sockets) if (socket.bytesRead === 0) socket.destroy()
  }
  await once(server.listen({ host, port, backlog: 4096 }), 'listening').catch((error: unknown) => {
    throw listenFailure(error, host, port)
  })
  const shown = ['0.0.0.0', '::'].includes(host) ? '127.0.0.1' : host.includes(':') ? `[${host}]` : host
  return {
    url: `http://${shown}:${(server.address() as AddressInfo).port}`,
    serve(ready) {
      handler = ready
    },
    async close() {
      if (closing) return
      closing = true
      const idle = setInterval(closeIdle, 50)
      const deadline = setTimeout(() => server.closeAllConnections(), DRAIN_MS)
      await once(server.close(), 'close')
      clearInterval(idle)
      clearTimeout(deadline)
    },
  }
}
