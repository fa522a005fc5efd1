import { once } from 'node:events'

/** The span of one command, and what must be put away at its end. */
export interface Lifetime {
  /** Aborts when the command is asked to stop, or has finished. */
  signal: AbortSignal
  stop(): void
  stopped(): Promise<void>
  onEnd(step: () => Promise<unknown> | unknown): void
  /** Runs the steps in reverse order, going on past any that fails. */
  end(onError: (error: unknown) => void): Promise<void>
}

export function createLifetime(): Lifetime {
  const controller = new AbortController()
  const { signal } = controller
  const steps: (() => unknown)[] = []
  return {
    signal,
    stop: () => controller.abort(),
    async stopped() {
      if (!signal.aborted) await once(signal, 'abort')
    },
    onEnd: (step) => void steps.push(step),
    async end(onError) {
      controller.abort()
      for (let step = steps.pop(); step; step = steps.pop()) await Promise.resolve().then(step).catch(onError)
    },
  }
}

/** For one long statement, such as a rebuild, which Ctrl-C should not have to wait for. */
export async function unlessStopped(lifetime: Lifetime, work: Promise<unknown>): Promise<void> {
  await Promise.race([work, lifetime.stopped()])
  lifetime.signal.throwIfAborted()
}
