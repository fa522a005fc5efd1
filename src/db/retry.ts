import { setTimeout as sleep } from 'node:timers/promises'
import { CodedFailure, errorCode } from '../support/errors.ts'
import { describeBlockers, endAbandonedSessions } from './blockers.ts'
import type { Bounds } from './bounds.ts'
import type { Queryable } from './client.ts'

export interface Recovery {
  bounds: Bounds
  /** For looking into a lock. It must not retry. */
  sql: Queryable
  /** Throws away the sessions that may be read-only. */
  renew(): void
  /** Ends the waiting for a lock. */
  signal?: AbortSignal
  onWait?(message: string): void
}

export const READ_ONLY = '25006'
export const TIMED_OUT = '57014'
/** Our code for a transaction that one of the database's own timeouts ended before ours were in force. */
export const NOT_BEGUN = 'CONNECTION_NOT_BEGUN'
export const LOCK_TIMEOUT = '55P03'
const DEADLOCK = '40P01'
/** The server had closed the session as unused, as after our machine slept. */
const WAS_IDLE = '57P05'

const QUICK_RETRIES: Record<string, number> = { [READ_ONLY]: 1, [WAS_IDLE]: 1, [NOT_BEGUN]: 10 }
const LONGEST_PAUSE_MS = 4000

/** Repeats work that Postgres has rolled back for a reason that may pass. A lock that outlasts this has its holder named. */
export async function withRetries<T>(recovery: Recovery, work: () => Promise<T>): Promise<T> {
  const { bounds, sql, signal } = recovery
  const deadline = Date.now() + bounds.retry * 1000
  for (let failures = 0; ; failures += 1) {
    try {
      return await work()
    } catch (error) {
      const code = errorCode(error) ?? ''
      if (code === READ_ONLY) recovery.renew()
      if (failures < (QUICK_RETRIES[code] ?? 0)) continue
      if (code !== LOCK_TIMEOUT && code !== DEADLOCK) throw error
    }
    if (await endAbandonedSessions(sql)) continue
    const message = await describeBlockers(sql, bounds)
    if (Date.now() >= deadline) throw new CodedFailure(LOCK_TIMEOUT, message)
    recovery.onWait?.(`Waiting. ${message}`)
    await sleep(Math.min(LONGEST_PAUSE_MS, 500 * 2 ** failures), undefined, { signal })
  }
}
