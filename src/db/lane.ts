import type { PendingQuery, Row } from 'postgres'
import { errorCode } from '../support/errors.ts'
import type { Bounds } from './bounds.ts'
import type { Queryable, Sql } from './client.ts'
import type { Gate } from './gate.ts'
import type { Pool } from './pool.ts'
import { type Recovery, TIMED_OUT, withRetries } from './retry.ts'
import { type Attempt, alone, inSession, inTransaction } from './transactions.ts'

/** What all lanes of a process share. */
export interface LaneContext extends Pick<Recovery, 'signal' | 'onWait'> {
  pool: Pool
  pooled: boolean
  preambleFor(bounds: Bounds): string
}

type Runner = <T>(work: (attempt: Attempt) => Promise<T>) => Promise<T>
type MakeQuery = (on: Queryable) => PendingQuery<Row[]>

/** Postgres answers at the statement's bound, if only to say that it has given up. Any longer is silence. */
const ANSWER_SECONDS = 3

const UNSUPPORTED = Object.fromEntries(
  ['cursor', 'forEach', 'describe', 'raw', 'simple', 'parsers', 'readable', 'writable'].map((name) => [
    name,
    (): never => {
      throw new Error(`${name}() needs a transaction`)
    },
  ]),
)

/**
 * Looks like the driver's `sql`, and gives the driver's queries, which can be fragments of others. One that is awaited
 * is made again and sent by `run`. A cursor needs a transaction, and so does any modifier but `values()`.
 */
function queryable(pool: Pool, run: Runner): Queryable {
  function statement(make: MakeQuery): unknown {
    let result: Promise<unknown> | undefined
    const execute = (): Promise<unknown> => (result ??= run((attempt) => alone(attempt, make)))
    const waits = (['then', 'catch', 'finally'] as const).map((name) => [
      name,
      (...handlers: unknown[]) => Reflect.apply(Promise.prototype[name], execute(), handlers),
    ])
    const values = (): unknown => statement((on) => make(on).values() as unknown as PendingQuery<Row[]>)
    return Object.assign(make(pool.current()), UNSUPPORTED, { execute, values }, Object.fromEntries(waits))
  }
  function tagged(...values: unknown[]): unknown {
    const make: MakeQuery = (on) => Reflect.apply(on, undefined, values)
    const isTemplate = Array.isArray(values[0]) && 'raw' in values[0]
    // Called with a name or an object, it only makes a part of a statement.
    return isTemplate ? statement(make) : make(pool.current())
  }
  const unsafe = (...values: Parameters<Queryable['unsafe']>): unknown => statement((on) => on.unsafe(...values))
  return Object.assign(tagged, { unsafe, json: pool.current().json }) as Queryable
}

function createRunner(context: LaneContext, gates: Gate[], bounds: Bounds): Runner {
  const { pool, pooled } = context
  const preamble = bounds.noTransaction ? '' : context.preambleFor(bounds)
  const silenceSeconds = bounds.statement && bounds.statement + ANSWER_SECONDS

  const runOnce: Runner = (work) => {
    const deadline = Date.now() + bounds.queue * 1000
    const watched = (): ReturnType<typeof work> =>
      pool.watched(silenceSeconds, (driver, onProgress) => work({ driver, onProgress, pooled, preamble }))
    return gates.reduceRight((inner, gate) => () => gate.pass(deadline, inner), watched)()
  }
  const recovery = { ...context, bounds, sql: queryable(pool, runOnce), renew: pool.renew }
  const run: Runner = (work) => withRetries(recovery, () => runOnce(work))
  if (bounds.slowStatement === 0) return run
  // The first bound is short so that silence is noticed soon. A server that says it has given up is not silent.
  const runSlowly = createRunner(context, gates, { ...bounds, statement: bounds.slowStatement, slowStatement: 0 })
  return (work) =>
    run(work).catch((error: unknown) => (errorCode(error) === TIMED_OUT ? runSlowly(work) : Promise.reject(error)))
}

/** One kind of work's way to the database: through its gates, with our settings, and within its bounds. */
export function createLane(context: LaneContext, gates: Gate[], bounds: Bounds): Sql {
  const run = createRunner(context, gates, bounds)
  const methods: Pick<Sql, 'begin' | 'session' | 'within'> = {
    begin: (work) => run((attempt) => inTransaction(attempt, work)),
    session: (work) => run((attempt) => inSession(attempt, work)),
    within: (other) => createLane(context, gates, { ...bounds, ...other }),
  }
  return Object.assign(queryable(context.pool, run), methods)
}
