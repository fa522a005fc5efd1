import { once } from 'node:events'
import { connect, createServer } from 'node:net'
import { onTestFinished } from 'vitest'

/** One address on loopback, whose connections can be sent elsewhere, cut, or left open with nobody behind them. */
export async function switchboard(firstPort) {
  let target = firstPort
  const sockets = new Set()
  const lines = new Set()

  function keep(socket) {
    sockets.add(socket)
    return socket.on('error', () => undefined).once('close', () => sockets.delete(socket))
  }

  // Half-open, so that a silent line does not even answer a goodbye.
  const server = createServer({ noDelay: true, allowHalfOpen: true }, (client) => {
    keep(client)
    if (target === undefined) return client.resume()
    const line = [client, keep(connect({ port: target, host: '127.0.0.1', noDelay: true }))]
    lines.add(line)
    for (const [from, to] of [line, line.toReversed()]) {
      from.pipe(to)
      from.once('close', () => lines.delete(line) && to.destroySoon())
    }
  })
  await once(server.listen(0, '127.0.0.1'), 'listening')

  /** Closes every connection, silent ones too. */
  function cut() {
    for (const socket of sockets) socket.destroy()
  }
  onTestFinished(() => {
    server.close()
    cut()
  })

  return {
    port: server.address().port,
    cut,
    /** Connections, open and new, swallow their bytes and never close, as when a machine is lost. */
    silence() {
      target = undefined
      for (const line of lines) for (const socket of line) socket.unpipe().resume()
      lines.clear()
    },
    /** For new connections only. */
    routeTo: (port) => (target = port),
  }
}
