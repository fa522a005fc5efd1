import { CodedFailure } from '../support/errors.ts'

/** Lets so many through at a time, in order of arrival. */
export interface Gate {
  /** Rejects if there is no room by the deadline, in epoch milliseconds. */
  pass<T>(deadline: number, work: () => Promise<T>): Promise<T>
}

const BUSY = 'No database connection came free in time. If this lasts, raise DATABASE_MAX_CONNECTIONS.'

export function createGate(size: number): Gate {
  const waiting = new Set<() => void>()
  let free = size

  function waitForTurn(deadline: number): Promise<void> {
    return new Promise((resolve, reject) => {
      const timer = setTimeout(() => {
        waiting.delete(admit)
        reject(new CodedFailure('QUEUE_TIMEOUT', BUSY))
      }, deadline - Date.now())
      function admit(): void {
        waiting.delete(admit)
        clearTimeout(timer)
        resolve()
      }
      waiting.add(admit)
    })
  }

  return {
    async pass(deadline, work) {
      if (free > 0) free -= 1
      else await waitForTurn(deadline)
      try {
        return await work()
      } finally {
        const [admitNext] = waiting
        if (admitNext) admitNext()
        else free += 1
      }
    },
  }
}
