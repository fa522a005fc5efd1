import { createHmac } from 'node:crypto'
import { once } from 'node:events'
import { connect, type Socket } from 'node:net'
import { SECRET } from './invoices.ts'

export const CONNECTIONS = 64

/** Stora and Stripe sign alike, so one request serves either. */
export function signedRequest(path: string, body: string): Buffer {
  const time = Math.floor(Date.now() / 1000)
  const signature = `t=${time},v1=${createHmac('sha256', SECRET).update(`${time}.${body}`).digest('hex')}`
  const headers = [
    'host: 127.0.0.1',
    'content-type: application/json',
    `content-length: ${Buffer.byteLength(body)}`,
    `x-stora-signature: ${signature}`,
  ]
  return Buffer.from(`POST ${path} HTTP/1.1\r\n${headers.join('\r\n')}\r\n\r\n${body}`)
}

export interface Sender {
  /** Resolves to the status. One request at a time. */
  send(request: Buffer): Promise<number>
  close(): void
}

/** A bare socket: an HTTP client would use as much of the two cores as the server under test. */
export async function openSender(port: number): Promise<Sender> {
  const socket: Socket = connect({ host: '127.0.0.1', port, noDelay: true })
  await once(socket, 'connect')
  let waiting: PromiseWithResolvers<number> | undefined
  let received = ''
  socket.setEncoding('latin1').on('data', (text: string) => {
    received += text
    const bodyStart = received.indexOf('\r\n\r\n') + 4
    if (bodyStart < 4 || received.length - bodyStart < Number(/content-length: (\d+)/i.exec(received)?.[1])) return
    waiting?.resolve(Number(received.slice(9, 12)))
    received = ''
  })
  socket.on('error', (error) => waiting?.reject(error))
  return {
    send(request) {
      waiting = Promise.withResolvers()
      socket.write(request)
      return waiting.promise
    },
    close: () => socket.destroy(),
  }
}

/** Sends every request, each connection as fast as it is answered, and fails on any answer but 200. */
export async function sendAll(port: number, requests: Buffer[]): Promise<void> {
  const queue = requests.values()
  const drive = async (): Promise<void> => {
    const sender = await openSender(port)
    for (const request of queue) {
      const status = await sender.send(request)
      if (status !== 200) throw new Error(`A webhook was answered ${status}`)
    }
    sender.close()
  }
  await Promise.all(Array.from({ length: CONNECTIONS }, drive))
}
