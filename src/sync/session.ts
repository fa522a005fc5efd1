import type { Logger } from 'pino'
import type { Sql } from '../db/client.ts'
import type { Lease } from '../db/lease.ts'
import type { Api, Connection } from '../sources/source.ts'
import { type Caller, patiently } from '../upstream/budget.ts'
import { Paused } from '../upstream/errors.ts'

/** The calls that some work still needs. */
export interface Forecast {
  calls: number
  /** A guess at how many more, where the length of a list is not known yet. */
  guess?: number
}

export interface Progress extends Forecast {
  /** What is being read now. */
  subject: string
  /** All that comes after it. Where this is absent, the last forecast stands. */
  later?: Forecast
}

/** One stretch of work on one connection. */
export interface Session {
  sql: Sql
  log: Logger
  connection: Connection
  api: Api
  caller: Caller
  lease?: Lease
  /** The run whose row counts this work. */
  runId?: number
  /** When a worker should turn to other connections, on this process's clock. */
  yieldAt?: number
  onProgress?(progress: Progress): void
}

export function isDueToYield({ yieldAt }: Session): boolean {
  return yieldAt !== undefined && Date.now() > yieldAt
}

/** Called where everything done so far is checkpointed. */
export function yieldIfDue(session: Session): void {
  session.caller.signal.throwIfAborted()
  if (isDueToYield(session)) throw new Paused(0)
}

/** Keeps its worker until the work is done, whether its time is up or it has to wait for the rate limit. */
export async function unbroken<T>(session: Session, work: () => Promise<T>): Promise<T> {
  const { caller, yieldAt } = session
  session.yieldAt = undefined
  try {
    return await patiently(caller, work)
  } finally {
    session.yieldAt = yieldAt
  }
}

/** Records, or clears, what is wrong with the connection as a whole. */
export async function noteProblem({ sql, connection }: Session, problem: string | null): Promise<void> {
  await sql`update unitmirror.connections set problem = ${problem}
    where id = ${connection.id} and problem is distinct from ${problem}`
}
