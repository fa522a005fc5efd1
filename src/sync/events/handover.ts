// Where one process both receives and works, an event need not be fetched and parsed again. This is only a cache: the
// stored event and its job remain the record, and whatever is missing here is read from there.

export interface ParsedEvent {
  body: Buffer
  /** Absent where the body is not the one that the receiver parsed. */
  json?: unknown
}

export interface Handover {
  /** Only for an event that has just been committed with this very body. */
  put(connectionId: string, id: string, event: ParsedEvent): void
  /** Gives an event only once, since applying it changes its JSON. */
  take(connectionId: string, id: string): ParsedEvent | undefined
}

/** Of bodies. When it is full the newest are left out, since the worker needs the oldest first. */
const MAX_BYTES = 8 * 1024 * 1024
/** An event that stays for longer went to a worker in another process. */
const KEEP_MS = 10_000

export function createHandover(): Handover {
  const held = new Map<string, { event: ParsedEvent; sinceMs: number }>()
  let bytes = 0

  function remove(key: string): ParsedEvent | undefined {
    const event = held.get(key)?.event
    held.delete(key)
    bytes -= event?.body.length ?? 0
    return event
  }

  setInterval(() => {
    for (const [key, { sinceMs }] of held) if (performance.now() - sinceMs > KEEP_MS) remove(key)
  }, KEEP_MS).unref()

  return {
    put(connectionId, id, event) {
      const key = `${connectionId} ${id}`
      remove(key)
      if (bytes + event.body.length > MAX_BYTES) return
      bytes += event.body.length
      held.set(key, { event, sinceMs: performance.now() })
    },
    take: (connectionId, id) => remove(`${connectionId} ${id}`),
  }
}
