import type { ServerResponse } from 'node:http'

/** Node waits twice this long for a write that has begun. */
const STALLED_MS = 30_000

/** Aborts once the response is over, for whatever reason. */
export function untilClosed(outgoing: ServerResponse): AbortSignal {
  const controller = new AbortController()
  if (outgoing.destroyed) controller.abort()
  outgoing.once('close', () => controller.abort())
  return controller.signal
}

/**
 * A body that is produced as fast as the client reads it, and given up when the client leaves or stalls.
 * The first chunk is awaited here, so that a query that cannot start gets an error status, not an empty file.
 */
export async function streamed(
  outgoing: ServerResponse,
  produce: (signal: AbortSignal) => AsyncGenerator<string | Uint8Array>,
): Promise<ReadableStream<Uint8Array>> {
  const signal = untilClosed(outgoing)
  signal.throwIfAborted()
  const chunks = produce(signal)
  signal.addEventListener('abort', () => void chunks.return(undefined).catch(() => undefined))
  const first = await chunks.next()
  outgoing.setTimeout(STALLED_MS)
  return new ReadableStream({
    start: (controller) => controller.enqueue(Buffer.from(first.value ?? '')),
    async pull(controller) {
      // The wait for a workbook's next query is not the client's stall.
      outgoing.setTimeout(0)
      // A cut connection is the only way left to tell the client that the file is incomplete.
      const next = await chunks.next().catch(() => void outgoing.destroy())
      outgoing.setTimeout(STALLED_MS)
      if (next?.done) controller.close()
      else if (next) controller.enqueue(Buffer.from(next.value))
    },
  })
}
