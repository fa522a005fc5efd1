import { once } from 'node:events'
import { connect, createServer } from 'node:net'
import { onTestFinished } from 'vitest'

/** Stands between the product and the test database, so that a test can take the database away. */
export async function databaseProxy(databaseUrl) {
  const url = new URL(databaseUrl)
  const target = Number(url.port)
  const sockets = new Set()
  const silenced = new Set()
  const clients = new Set()
  let down = false
  let peak = 0
  const server = createServer({ noDelay: true, allowHalfOpen: true }, (client) => {
    if (down) return client.destroy()
    peak = Math.max(peak, clients.add(client).size)
    client.on('end', () => clients.delete(client)).on('close', () => clients.delete(client))
    const upstream = connect({ port: target, host: '127.0.0.1', noDelay: true, allowHalfOpen: true })
    for (const [from, to] of [
      [client, upstream],
      [upstream, client],
    ]) {
      sockets.add(from)
      from
        .on('error', () => undefined)
        .on('close', () => silenced.has(from) || to.destroy())
        .pipe(to)
    }
  })
  await once(server.listen(0, '127.0.0.1'), 'listening')
  url.port = String(server.address().port)
  const cut = () => {
    down = true
    for (const socket of sockets) socket.destroy()
  }
  onTestFinished(() => {
    cut()
    server.close()
  })
  /** The connections that are open now swallow all that is sent, and neither end learns that the other has closed. */
  const silence = () => {
    for (const socket of sockets) silenced.add(socket.unpipe().resume())
  }
  return { url: url.href, cut, silence, restore: () => (down = false), peak: () => peak }
}
