import { CodedFailure, describeError, errorCode } from '../support/errors.ts'
import { type HeldSession, isOutage, type Queryable, type Transaction } from './client.ts'
import type { Driver } from './driver.ts'
import { NOT_BEGUN, READ_ONLY, TIMED_OUT } from './retry.ts'
import { ISOLATION } from './session-settings.ts'

/** One try at a piece of work. */
export interface Attempt {
  driver: Driver
  pooled: boolean
  /** The statement that gives a transaction its settings, or '' where the session has them already. */
  preamble: string
  onProgress(): void
}

/** Each statement begins by calling the object or by reading `unsafe` from it. */
function reporting<T extends Queryable>(tx: T, onProgress: () => void): T {
  return new Proxy(tx, {
    apply(target, self, values) {
      onProgress()
      return Reflect.apply(target, self, values)
    },
    get(target, name) {
      onProgress()
      return Reflect.get(target, name)
    },
  })
}

/** Until the preamble has run, a transaction behind a pooler is under the database's own timeouts, however short. */
function notBegun(error: unknown): unknown {
  return isOutage(error)
    ? new CodedFailure(NOT_BEGUN, `A transaction could not begin: ${describeError(error)}.`)
    : error
}

/** A pooler would keep a read-only session for an hour, whatever became of our connection to the pooler. */
async function discardIfReadOnly({ pooled }: Attempt, tx: Queryable, error: unknown): Promise<void> {
  if (!pooled || errorCode(error) !== READ_ONLY) return
  await tx.unsafe('rollback and chain; select pg_terminate_backend(pg_backend_pid())').catch(() => undefined)
}

export async function inTransaction<T>(attempt: Attempt, work: (tx: Transaction) => Promise<T>): Promise<T> {
  const { driver, pooled, preamble, onProgress } = attempt
  let preparing = false
  /** Discarding the session makes the driver report a lost connection instead. */
  let readOnly: unknown
  try {
    return (await driver.begin(`isolation level ${ISOLATION}`, async (tx) => {
      preparing = true
      if (preamble) await tx.unsafe(preamble)
      preparing = false
      try {
        return await work(reporting(tx, onProgress))
      } catch (error) {
        if (errorCode(error) === READ_ONLY) readOnly = error
        await discardIfReadOnly(attempt, tx, error)
        throw error
      }
    })) as T
  } catch (error) {
    throw pooled && preparing ? notBegun(error) : (readOnly ?? error)
  }
}

export async function inSession<T>(attempt: Attempt, work: (held: HeldSession) => Promise<T>): Promise<T> {
  const { driver, pooled, preamble, onProgress } = attempt
  const tx = await driver.reserve()
  const open = (statements: string): Promise<unknown> =>
    tx.unsafe(`${statements}; ${preamble}`).catch((error: unknown) => {
      throw pooled && errorCode(error) === TIMED_OUT ? notBegun(error) : error
    })
  const begin: HeldSession['begin'] = (mode) => open(`begin isolation level ${ISOLATION} ${mode ?? ''}`)
  // A migration locks this table. The first query fixes the moment, and the preamble is one, so the lock comes first.
  const beginSnapshot: HeldSession['beginSnapshot'] = () =>
    open('begin isolation level repeatable read read only; lock table unitmirror.migrations in access share mode')
  try {
    return await work({ tx: reporting(tx, onProgress), begin, beginSnapshot, onProgress })
  } catch (error) {
    await discardIfReadOnly(attempt, tx, error)
    await tx`rollback`.catch(() => undefined)
    throw error
  } finally {
    tx.release()
  }
}

/** One statement, in a transaction only where that is the way to give it our settings. */
export async function alone<T>(attempt: Attempt, statement: (on: Queryable) => PromiseLike<T>): Promise<T> {
  if (!attempt.preamble) return statement(attempt.driver)
  return inSession(attempt, async ({ tx, begin }) => {
    await begin()
    const result = await statement(tx)
    await tx`commit`
    return result
  })
}
