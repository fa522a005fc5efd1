const REPEAT_AFTER_MS = 30_000

/** Passes each message on, unless it has done so lately. */
export function withoutRepeats(say: (message: string) => void): (message: string) => void {
  const lately = new Set<string>()
  return (message) => {
    if (lately.has(message)) return
    lately.add(message)
    setTimeout(() => lately.delete(message), REPEAT_AFTER_MS).unref()
    say(message)
  }
}

/** Runs `work` for all who ask at the same time, but never hands out a run that began before they asked. */
export function coalesced<T>(work: () => Promise<T>): () => Promise<T> {
  let running: Promise<unknown> = Promise.resolve()
  let next: Promise<T> | undefined
  return () => {
    next ??= running.then(() => {
      next = undefined
      const run = work()
      running = run.catch(() => undefined)
      return run
    })
    return next
  }
}
