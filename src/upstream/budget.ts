import { setTimeout as sleep } from 'node:timers/promises'
import { NOW_MS, onlyRow, type Sql } from '../db/client.ts'
import { Paused } from './errors.ts'
import { book, type Ledger, type Limit, type Priority } from './rate-limit.ts'

/** The answer to one request for room: a call was granted if `waitMs` is 0. `now` is on the ledger's clock. */
export interface Booking {
  ledger: Ledger
  now: number
  waitMs: number
}

/** On whose behalf a request is made. */
export interface Caller {
  priority: Priority
  signal: AbortSignal
  /** A longer wait for the budget throws Paused, so that a worker can serve another connection. */
  patienceMs: number
  /** How often a request that fails in passing is tried. */
  attempts: number
  /** Requests made so far; the client counts them here. */
  calls: number
  onBooking?(booking: Booking): void
}

export function foregroundCaller(signal: AbortSignal, priority: Priority = 'background'): Caller {
  return { priority, signal, patienceMs: Number.POSITIVE_INFINITY, attempts: 6, calls: 0 }
}

/** For a few calls with no checkpoint between them. A pause would make them start again, perhaps for ever. */
export async function patiently<T>(caller: Caller, work: () => Promise<T>): Promise<T> {
  const { patienceMs } = caller
  caller.patienceMs = Number.POSITIVE_INFINITY
  try {
    return await work()
  } finally {
    caller.patienceMs = patienceMs
  }
}

export interface Budget {
  /** Waits for room for one call, and returns the database's time of the grant. */
  take(caller: Caller): Promise<number>
  /** Holds back every process, after the vendor has answered 429. */
  block(delayMs: number): Promise<void>
}

const RECHECK_MS = 5000

function taking(tryTake: (priority: Priority) => Promise<Booking>): Budget['take'] {
  return async (caller) => {
    for (;;) {
      caller.signal.throwIfAborted()
      const booking = await tryTake(caller.priority)
      caller.onBooking?.(booking)
      const { now, waitMs } = booking
      if (waitMs === 0) return now
      // Shares change as the other kind of work comes and goes, so a long wait may end early.
      const delayMs = Math.min(waitMs, RECHECK_MS)
      if (waitMs > caller.patienceMs) throw new Paused(delayMs)
      await sleep(delayMs, undefined, { signal: caller.signal })
    }
  }
}

export function createBudget(sql: Sql, connectionId: string, limits: Limit[]): Budget {
  return {
    take: taking((priority) =>
      sql.begin(async (tx) => {
        const { ledger, now } = onlyRow(
          await tx<{ ledger: Ledger; now: number }[]>`
            insert into unitmirror.budgets as budget (connection_id) values (${connectionId})
            on conflict (connection_id) do update set calls = budget.calls
            returning ledger, ${tx.unsafe(NOW_MS)} as now`,
        )
        const waitMs = book(ledger, limits, priority, now)
        await tx`update unitmirror.budgets
          set ledger = ${JSON.stringify(ledger)}::text::jsonb, calls = calls + ${waitMs === 0 ? 1 : 0}
          where connection_id = ${connectionId}`
        return { ledger, now, waitMs }
      }),
    ),
    async block(delayMs) {
      await sql`update unitmirror.budgets
        set throttled = throttled + 1, ledger = ledger || jsonb_build_object('blockedUntil',
          greatest((ledger->>'blockedUntil')::float8, ${sql.unsafe(NOW_MS)} + ${delayMs}))
        where connection_id = ${connectionId}`
    },
  }
}

/** A budget that no other process shares, for before there is a database. */
export function localBudget(limits: Limit[]): Budget {
  const ledger: Ledger = {}
  return {
    take: taking(async (priority) => {
      const now = Date.now()
      return { ledger, now, waitMs: book(ledger, limits, priority, now) }
    }),
    async block(delayMs) {
      ledger.blockedUntil = Date.now() + delayMs
    },
  }
}
