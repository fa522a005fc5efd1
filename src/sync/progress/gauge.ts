import type { Booking } from '../../upstream/budget.ts'
import { msForCalls } from '../../upstream/rate-limit.ts'
import type { Forecast, Progress } from '../session.ts'

export interface Reading {
  subject?: string
  /** From 0 to 1. It never falls: work that turns up slows the rest of the way instead. */
  share: number
  /** Undefined until there is a forecast and a call has been made. */
  leftMs?: number
  atLeast: boolean
  /** How much longer the rate limit holds the next call back. */
  waitMs: number
}

/** Follows one connection's run by its forecasts and its calls. Times are on this process's clock. */
interface Gauge {
  progress(progress: Progress): void
  booked(booking: Booking, nowMs: number): void
  read(nowMs: number): Reading
}

/** The time that a call takes is a running mean over about this many. */
const CALLS_IN_MEAN = 20

export function createGauge(): Gauge {
  let current: Progress | undefined
  let later: Forecast = { calls: 0 }
  let last: (Booking & { atMs: number }) | undefined
  let [share, workMs, timed] = [0, 0, 0]
  const callsLeft = (): number => (current?.calls ?? 0) + later.calls
  const guessed = (): number => (current?.guess ?? 0) + (later.guess ?? 0)

  return {
    progress(progress) {
      current = { ...progress }
      later = progress.later ?? later
    },

    booked(booking, nowMs) {
      if (last?.waitMs === 0) workMs += (nowMs - last.atMs - workMs) / Math.min(++timed, CALLS_IN_MEAN)
      last = { ...booking, atMs: nowMs }
      if (booking.waitMs > 0 || !current) return
      share += (1 - share) / (Math.max(1, callsLeft()) + guessed() + 1)
      current.calls = Math.max(0, current.calls - 1)
    },

    read(nowMs) {
      const sinceMs = nowMs - (last?.atMs ?? nowMs)
      const waitMs = Math.max(0, (last?.waitMs ?? 0) - sinceMs)
      // A call that is being held back is one to come, even if no forecast had it.
      const calls = Math.max(callsLeft(), 1)
      const leftMs = last && current && msForCalls(last.ledger, last.now + sinceMs, calls, workMs)
      return { subject: current?.subject, share, leftMs, atLeast: guessed() > 0, waitMs }
    },
  }
}
