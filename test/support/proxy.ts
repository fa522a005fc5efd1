import { once } from 'node:events'
import { connect, createServer } from 'node:net'
import { onTestFinished } from 'vitest'

/** Stands between the product and the test database, so that a test can take the database away. */
export async function databaseProxy(databaseUrl) {
  const url = new URL(databaseUrl)
  const target = Number(url.port)
  const sockets = new Set()
  let down = false
  const server = createServer({ noDelay: true }, (client) => {
    if (down) return client.destroy()
    const upstream = connect({ port: target, host: '127.0.0.1', noDelay: true })
    for (const [from, to] of [
      [client, upstream],
      [upstream, client],
    ]) {
      sockets.add(from)
      from
        .on('error', () => undefined)
        .on('close', () => to.destroy())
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
  return { url: url.href, cut, restore: () => (down = false) }
}
