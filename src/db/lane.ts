import type { PendingQuery, Row } from 'postgres'
import { CodedFailure, describeError, errorCode } from '../support/errors.ts'
import type { Bounds } from './bounds.ts'
import type { HeldSession, Queryable, Sql, Transaction } from './client.ts'
import type { Driver } from './driver.ts'
import type { Gate } from './gate.ts'
import type { Pool } from './pool.ts'
import { NOT_BEGUN, READ_ONLY, type Recovery, withRetries } from './retry.ts'
import { ISOLATION } from './session-settings.ts'

/** What all lanes of a process share. */
export interface LaneContext extends Pick<Recovery, 'signal' | 'onWait'> {
  pool: Pool
  pooled: boolean
  /** The statement that gives a transaction its settings, or '' where the session has them already. */
  preambleFor(bounds: Bounds): string
}

type Attempt<T> = (driver: Driver, onProgress: () => void) => Promise<T>

/** Postgres answers at the statement's bound, if only to say that it has given up. Any longer is silence. */
const ANSWER_SECONDS = 3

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

/**
 * The driver's query serves as a fragment of another. Awaited, it is made again by `run`, on a guarded
 * connection. Modifiers such as `values()` and `cursor()` are not carried over, so they need a transaction.
 */
function routed(fragment: PendingQuery<Row[]>, run: () => Promise<unknown>): unknown {
  let result: Promise<unknown> | undefined
  const execute = (): Promise<unknown> => (result ??= run())
  const methods = (['then', 'catch', 'finally'] as const).map((name) => [
    name,
    (...handlers: unknown[]) => Reflect.apply(Promise.prototype[name], execute(), handlers),
  ])
  return Object.assign(fragment, { execute }, Object.fromEntries(methods))
}

/** Tells the database's own timeouts, which apply until the preamble has run, from ours. */
function beforeBegun(error: unknown): unknown {
  const timedOut = /^(57014|25P0[34])$/.test(errorCode(error) ?? '')
  return timedOut ? new CodedFailure(NOT_BEGUN, `A transaction could not begin: ${describeError(error)}.`) : error
}

/** A pooler would keep a read-only session for an hour, whatever became of our connection to the pooler. */
function discardSession(tx: Queryable): Promise<unknown> {
  return tx.unsafe('rollback and chain; select pg_terminate_backend(pg_backend_pid())').catch(() => undefined)
}

/** One kind of work's way to the database: through its gates, with our settings, and within its bounds. */
export function createLane(context: LaneContext, gates: Gate[], bounds: Bounds): Sql {
  const { pool, pooled } = context
  const preamble = bounds.noTransaction ? '' : context.preambleFor(bounds)

  function admitted<T>(attempt: Attempt<T>): Promise<T> {
    const deadline = Date.now() + bounds.queue * 1000
    const watched = (): Promise<T> => pool.watched(bounds.statement && bounds.statement + ANSWER_SECONDS, attempt)
    return gates.reduceRight((inner, gate) => () => gate.pass(deadline, inner), watched)()
  }

  async function transaction<T>(driver: Driver, work: (tx: Transaction) => Promise<T>): Promise<T> {
    let begun = false
    let readOnly: unknown
    try {
      return (await driver.begin(`isolation level ${ISOLATION}`, async (tx) => {
        if (preamble) await tx.unsafe(preamble)
        begun = true
        try {
          return await work(tx)
        } catch (error) {
          if (pooled && errorCode(error) === READ_ONLY) {
            readOnly = error
            await discardSession(tx)
          }
          throw error
        }
      })) as T
    } catch (error) {
      throw begun ? (readOnly ?? error) : beforeBegun(error)
    }
  }

  async function session<T>(
    driver: Driver,
    work: (held: HeldSession) => Promise<T>,
    onProgress: () => void,
  ): Promise<T> {
    const tx = await driver.reserve()
    const begin: HeldSession['begin'] = (mode) =>
      tx.unsafe(`begin isolation level ${ISOLATION} ${mode ?? ''}; ${preamble}`).catch((error: unknown) => {
        throw beforeBegun(error)
      })
    try {
      return await work({ tx: reporting(tx, onProgress), begin, onProgress })
    } catch (error) {
      await (pooled && errorCode(error) === READ_ONLY ? discardSession(tx) : tx`rollback`.catch(() => undefined))
      throw error
    } finally {
      tx.release()
    }
  }

  /** The driver's `sql`, with each statement that is awaited going through `run`. */
  function queryable(run: <T>(attempt: Attempt<T>) => Promise<T>): Queryable {
    const statement = (make: (on: Queryable) => PendingQuery<Row[]>): unknown =>
      routed(make(pool.current()), () =>
        run(async (driver) => (preamble ? transaction(driver, async (tx) => make(tx)) : make(driver))),
      )
    const tagged = (...values: unknown[]): unknown => {
      const make = (on: Queryable): PendingQuery<Row[]> => Reflect.apply(on, undefined, values)
      // Called with a name or an object, it only makes a part of a statement.
      return Object.hasOwn(Object(values[0]), 'raw') && Array.isArray(values[0])
        ? statement(make)
        : make(pool.current())
    }
    const unsafe = (...values: Parameters<Queryable['unsafe']>): unknown => statement((on) => on.unsafe(...values))
    return Object.assign(tagged, { unsafe }) as Queryable
  }

  const recovery = { ...context, bounds, sql: queryable(admitted), renew: pool.renew }
  const run = <T>(attempt: Attempt<T>): Promise<T> => withRetries(recovery, () => admitted(attempt))
  const methods: Pick<Sql, 'begin' | 'session' | 'within'> = {
    begin: (work) => run((driver, onProgress) => transaction(driver, (tx) => work(reporting(tx, onProgress)))),
    session: (work) => run((driver, onProgress) => session(driver, work, onProgress)),
    within: (other) => createLane(context, gates, { ...bounds, ...other }),
  }
  return Object.assign(queryable(run), methods)
}
