import type { IncomingMessage } from 'node:http'

const MAX_BODY_BYTES = 5 * 1024 * 1024

/** Bodies being read or waiting for the database. Past this, the receiver sheds load. */
const MAX_HELD_BYTES = 64 * 1024 * 1024

/** About what a chunk takes beside its bytes, which is nearly all of it where they come one by one. */
const CHUNK_OVERHEAD_BYTES = 256

export type BodyResult = Buffer | 'too large' | 'overloaded' | 'cut short'

interface BodyReader {
  /** The bytes count against the limit until `use` has finished with them. */
  withBody<T>(incoming: IncomingMessage, use: (body: BodyResult) => Promise<T>): Promise<T>
}

/** Reads from Node's own stream: the exact bytes that were signed, and several times faster than a web Request. */
export function createBodyReader(): BodyReader {
  let held = 0
  /** What ends each body that has begun and not finished, oldest first. */
  const unfinished = new Set<(result: BodyResult) => void>()

  /**
   * No signature can be checked before a body ends, and a real sender's ends soon. So the oldest go: size would count
   * against a large event, and silence can be broken a byte at a time.
   */
  function makeRoom(): void {
    for (const finish of unfinished) {
      if (held <= MAX_HELD_BYTES) return
      finish('overloaded')
    }
  }

  function read(incoming: IncomingMessage): BodyResult | Promise<BodyResult> {
    if (Number(incoming.headers['content-length']) > MAX_BODY_BYTES) return 'too large'
    if (incoming.destroyed) return 'cut short'
    return new Promise((resolve) => {
      const chunks: Buffer[] = []
      let size = 0
      let finished = false
      function finish(result: BodyResult): void {
        if (finished) return
        finished = true
        unfinished.delete(finish)
        held += (typeof result === 'string' ? 0 : size) - size - chunks.length * CHUNK_OVERHEAD_BYTES
        chunks.length = 0
        resolve(result)
      }
      incoming.on('data', (chunk: Buffer) => {
        if (finished) return
        if (chunks.push(chunk) === 1) unfinished.add(finish)
        size += chunk.length
        held += chunk.length + CHUNK_OVERHEAD_BYTES
        if (size > MAX_BODY_BYTES) finish('too large')
        else if (held > MAX_HELD_BYTES) makeRoom()
      })
      incoming.once('end', () => finish(Buffer.concat(chunks)))
      incoming.once('close', () => finish('cut short'))
    })
  }

  return {
    async withBody(incoming, use) {
      const body = await read(incoming)
      try {
        return await use(body)
      } finally {
        if (typeof body !== 'string') held -= body.length
      }
    },
  }
}
