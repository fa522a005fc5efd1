import { execFileSync } from 'node:child_process'
import { once } from 'node:events'
import { readFileSync } from 'node:fs'
import { createServer } from 'node:http'
import { connect } from 'node:net'
import { join } from 'node:path'
import { createServer as createTlsServer } from 'node:tls'
import { onTestFinished } from 'vitest'
import { scratchFolder } from './cli.ts'

/** Resolves to the port. The server and its connections end with the test. */
export async function onLoopback(server) {
  const sockets = new Set()
  server.on('connection', (socket) => sockets.add(socket.on('error', () => undefined)))
  await once(server.listen(0, '127.0.0.1'), 'listening')
  onTestFinished(() => {
    server.close()
    for (const socket of sockets) socket.destroy()
  })
  return server.address().port
}

function splice(client, port) {
  const target = connect(port, '127.0.0.1').on('error', () => client.destroy())
  client.on('error', () => undefined).on('close', () => target.destroy())
  client.pipe(target).pipe(client)
}

/** A CONNECT proxy that finds every host on loopback. `login` is the `user:password` that it demands. */
export async function httpProxy(login?) {
  const tunnels = []
  const server = createServer((_request, response) => response.writeHead(405).end())
  server.on('connect', ({ url, headers }, client) => {
    if (login && headers['proxy-authorization'] !== `Basic ${btoa(login)}`)
      return client.end('HTTP/1.1 407 Proxy Authentication Required\r\n\r\n')
    tunnels.push(url)
    client.write('HTTP/1.1 200 Connection established\r\n\r\n')
    splice(client, Number(url.split(':').at(-1)))
  })
  const host = `127.0.0.1:${await onLoopback(server)}`
  return { host, url: `http://${host}`, tunnels }
}

/** Puts TLS for `localhost` in front of a plain server. `ca` is the file that a client has to trust. */
export async function behindTls(plainUrl) {
  const cwd = scratchFolder()
  const args = `req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=localhost -keyout key -out cert -addext subjectAltName=DNS:localhost`
  execFileSync('openssl', args.split(' '), { cwd, stdio: 'pipe' })
  const [key, cert] = ['key', 'cert'].map((name) => readFileSync(join(cwd, name)))
  const server = createTlsServer({ key, cert }, (client) => splice(client, Number(new URL(plainUrl).port)))
  const host = `localhost:${await onLoopback(server)}`
  return { host, url: `https://${host}`, ca: join(cwd, 'cert') }
}
