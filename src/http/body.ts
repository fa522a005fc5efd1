import type { IncomingMessage } from 'node:http'

const MAX_BODY_BYTES = 5 * 1024 * 1024

/** Bodies being read or waiting for the database. Past this, the receiver sheds load. */
const MAX_HELD_BYTES = 64 * 1024 * 1024

export type BodyResult = Buffer | 'too large' | 'overloaded' | 'cut short'

export interface BodyReader {
  /** The bytes count against the limit until `use` has finished with them. */
  withBody<T>(incoming: IncomingMessage, use: (body: BodyResult) => Promise<T>): Promise<T>
}

/** Reads from Node's own stream: the exact bytes that were signed, and several times faster than a web Request. */
export function createBodyReader(): BodyReader {
  let held = 0
  return {
    async withBody(incoming, use) {
      let own = 0
      const body = await new Promise<BodyResult>((resolve) => {
        if (Number(incoming.headers['content-length']) > MAX_BODY_BYTES) return resolve('too large')
        if (incoming.destroyed) return resolve('cut short')
        const chunks: Buffer[] = []
        const take = (chunk: Buffer): void => {
          own += chunk.length
          held += chunk.length
          chunks.push(chunk)
          if (own <= MAX_BODY_BYTES && held <= MAX_HELD_BYTES) return
          incoming.off('data', take).resume()
          chunks.length = 0
          resolve(own > MAX_BODY_BYTES ? 'too large' : 'overloaded')
        }
        incoming.on('data', take)
        incoming.once('end', () => resolve(Buffer.concat(chunks.splice(0))))
        incoming.once('close', () => resolve('cut short'))
      })
      try {
        return await use(body)
      } finally {
        held -= own
      }
    },
  }
}
