import { once } from 'node:events'
import { connect } from 'node:net'
import { setTimeout as sleep } from 'node:timers/promises'
import { expect, onTestFinished, test } from 'vitest'
import { listen } from '../src/http/server.ts'
import { signStora } from '../src/sandbox/stora/index.ts'
import { MIB, residentMiB } from './support/memory.ts'
import { SECRET, storaWorld } from './support/stora.ts'

const event = (id, bytes = 0) => JSON.stringify({ event: { id, type: 'x', data: { pad: 'x'.repeat(bytes) } } })
const signature = (secret, body) => `x-stora-signature: ${signStora(secret, body, Math.floor(Date.now() / 1000))}`

/** Sends a request's head, and leaves its body to the test. */
async function upload(address, ...headers) {
  const { port, pathname } = new URL(address)
  const socket = connect(Number(port), '127.0.0.1').on('error', () => undefined)
  onTestFinished(() => void socket.destroy())
  await once(socket, 'connect')
  const request = { status: undefined, socket, send: (bytes) => new Promise((sent) => socket.write(bytes, sent)) }
  socket.once('data', (answer) => (request.status = Number(String(answer).split(' ')[1])))
  await request.send([`POST ${pathname} HTTP/1.1`, 'host: localhost', ...headers, '', ''].join('\r\n'))
  return request
}

async function stall(hook, count, bytes, ...headers) {
  const stalled = []
  const body = Buffer.alloc(bytes, 32)
  while (stalled.length < count) {
    stalled.push(await upload(hook, `content-length: ${5 * MIB}`, ...headers))
    await stalled.at(-1).send(body)
  }
  return stalled
}

async function deliverInPieces(hook, body) {
  const request = await upload(hook, `content-length: ${body.length}`, signature(SECRET, body))
  for (let start = 0; start < body.length; start += MIB / 4) {
    await request.send(body.slice(start, start + MIB / 4))
    await sleep(20)
  }
  await expect.poll(() => request.status).toBeDefined()
  return request.status
}

test('stalled uploads make way for signed events, in bounded memory', async () => {
  const world = await storaWorld()
  const server = await world.start('web')
  const before = residentMiB(server.pid)
  // These fill the receiver's 64 MiB to the byte.
  await stall(server.hook, 16, 4 * MIB)
  await sleep(300)
  expect(await server.deliver(event('small'))).toBe(200)
  const stalled = await stall(server.hook, 100, 5 * MIB - 1, signature('a guess', ''))
  expect(await server.deliver(event('large', 5 * MIB - 100))).toBe(200)
  expect(stalled[0].status).toBe(503)
  expect(residentMiB(server.pid) - before).toBeLessThan(300)
})

test('a large event outlasts smaller uploads that keep dripping', async () => {
  const world = await storaWorld()
  const server = await world.start('web')
  const dripping = await stall(server.hook, 63, MIB)
  const drip = setInterval(() => dripping.forEach(({ send }) => void send(' ')), 5)
  onTestFinished(() => clearInterval(drip))
  expect(await deliverInPieces(server.hook, event('large', 5 * MIB - 100))).toBe(200)
})

test('a body in one-byte chunks counts for the memory that it takes', async () => {
  const world = await storaWorld()
  const server = await world.start('web')
  const request = await upload(server.hook, 'transfer-encoding: chunked')
  await request.send('1\r\n \r\n'.repeat(400_000))
  await expect.poll(() => request.status, { timeout: 20_000 }).toBe(503)
  expect(await server.deliver(event('after'))).toBe(200)
})

test('no other route keeps a large body', async () => {
  const world = await storaWorld({}, { ADMIN_TOKEN: 'admin-token-for-tests' })
  const server = await world.start('web')
  await fetch(`${server.url}/login`)
  const before = residentMiB(server.pid)
  const chunk = Buffer.from(`${MIB.toString(16)}\r\n${' '.repeat(MIB)}\r\n`)
  for (const path of ['/login', '/logout', '/api/connections/stora/replay-failed', '/nowhere']) {
    for (const framing of ['transfer-encoding: chunked', `content-length: ${700 * MIB}`]) {
      const request = await upload(server.url + path, framing, 'authorization: Bearer admin-token-for-tests')
      for (let sent = 0; sent < 400 && request.socket.writable; sent += 1) await request.send(chunk)
      expect(residentMiB(server.pid) - before, `${path}, ${framing}`).toBeLessThan(200)
      expect(request.socket.writable && request.status === undefined, `${path}, ${framing}`).toBe(false)
    }
  }
})

test('a request that never ends is cut off when its time is up', async () => {
  const listener = await listen('127.0.0.1', 0, 200)
  onTestFinished(() => listener.close())
  listener.serve((request) => request.resume())
  const request = await upload(listener.url, 'content-length: 10')
  await expect.poll(() => request.status, { timeout: 15_000 }).toBe(408)
})
