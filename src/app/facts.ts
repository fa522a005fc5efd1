// When each kind of process brings the reports' facts up to date.

import { setTimeout as sleep } from 'node:timers/promises'
import type { Logger } from 'pino'
import type { Database } from '../db/client.ts'
import { READ_ONLY } from '../db/retry.ts'
import { catchUp, keepFactsFresh, rebuildWhereDue } from '../reports/facts.ts'
import { errorClause, errorCode, Failure } from '../support/errors.ts'
import { withoutRepeats } from '../support/pacing.ts'
import type { Lifetime } from './lifetime.ts'
import { unlessStopped } from './lifetime.ts'

interface Context {
  database: Database
  log: Logger
  lifetime: Lifetime
}

/** How long a server waits before it takes webhooks anyway, and a query before it reads what there is. */
const PATIENCE_MS = 10_000

function describeFailure(error: unknown): string {
  return `The reports could not be brought up to date with the mirror: ${errorClause(error)}.`
}

/** A failure is told by whatever needs the facts next: a worker, `status`, or the command itself. */
export async function rebuildAtStart({ database, log, lifetime }: Context, isServer: boolean): Promise<void> {
  const rebuilt = rebuildWhereDue(database.sql, (connection) =>
    log.info({ connection }, "Working out the reports' figures from the mirror"),
  ).catch((error: unknown) => log.debug(describeFailure(error)))
  await unlessStopped(
    lifetime,
    isServer ? Promise.race([rebuilt, sleep(PATIENCE_MS, undefined, { ref: false })]) : rebuilt,
  )
}

/** Returns the function that ends it. */
export function followMirror({ database, log }: Context): () => void {
  const warn = withoutRepeats((message) => log.warn(message))
  return keepFactsFresh(database, (error) => warn(describeFailure(error)))
}

export async function requireFreshFacts({ database, lifetime }: Context): Promise<void> {
  await unlessStopped(lifetime, catchUp(database.sql, lifetime.signal)).catch((error: unknown) => {
    throw new Failure(`${describeFailure(error)} Nothing is lost. Mend that, then run the command again.`)
  })
}

/** For a command that can go on with figures that are a little behind, as it must on a read-only database. */
export function tryForFreshFacts({ database, lifetime, log }: Context): Promise<void> {
  const patience = AbortSignal.timeout(PATIENCE_MS)
  return catchUp(database.sql, AbortSignal.any([lifetime.signal, patience])).catch((error: unknown) => {
    const gaveUp = error instanceof Error && error.cause === patience.reason && patience.aborted
    if (gaveUp) log.warn('Another process is still updating the reports, so they may be behind the mirror.')
    else if (!lifetime.signal.aborted && errorCode(error) !== READ_ONLY) log.warn(describeFailure(error))
  })
}

/** For a command that changes the mirror, and may be the only process there is. */
export async function withFreshFacts<T>(context: Context, work: () => Promise<T>): Promise<T> {
  const result = await work()
    .finally(followMirror(context))
    .catch(async (error: unknown) => {
      if (!context.lifetime.signal.aborted) await tryForFreshFacts(context)
      throw error
    })
  await requireFreshFacts(context)
  return result
}
