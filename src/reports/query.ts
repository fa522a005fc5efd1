import { type HeldSession, onlyRow, type Sql } from '../db/client.ts'

export interface ResultColumn {
  name: string
  kind: 'number' | 'boolean' | 'json' | 'instant' | 'array' | 'text'
}

/** Rows arrive in batches, with each value as Postgres prints it, so that no digit is lost on the way. */
export interface Batch {
  columns: ResultColumn[]
  rows: unknown[][]
}

export interface Query {
  text: string
  values?: (string | number)[]
  /** Postgres cannot run a cursor in parallel, so a result that is known to be small is fetched whole. */
  small?: boolean
  /** For a query that the user wrote. */
  searchPath?: string
  /** Sees the result's columns before the statement runs, and throws to keep it from running. */
  checkColumns?(columns: ResultColumn[]): void
}

const KINDS: Record<number, ResultColumn['kind']> = {
  16: 'boolean',
  20: 'number',
  21: 'number',
  23: 'number',
  700: 'number',
  701: 'number',
  1700: 'number',
  114: 'json',
  3802: 'json',
  1184: 'instant',
  1009: 'array',
}

export const BATCH_ROWS = 1000

interface Hold extends HeldSession {
  /** Rolls back. Given an error, it throws that again, as the lane explains it. */
  release(error?: unknown): Promise<void>
}

/** A generator cannot yield from inside a callback, so this keeps the callback waiting. */
function hold(sql: Sql): Promise<Hold> {
  return new Promise((held, refused) => {
    let outcome: Promise<void> | undefined
    const ended: Promise<void> = sql.session((session) => {
      outcome ??= new Promise((done, failed) => {
        const release: Hold['release'] = (error) => {
          if (error) failed(error)
          else
            void session.tx`rollback`.then(
              () => done(),
              () => done(),
            )
          return ended
        }
        held({ ...session, release })
      })
      return outcome
    })
    ended.catch(refused)
  })
}

async function* inHeldSession<T>(sql: Sql, produce: (held: HeldSession) => AsyncGenerator<T>): AsyncGenerator<T> {
  const held = await hold(sql)
  try {
    yield* produce(held)
  } catch (error) {
    await held.release(error)
  } finally {
    await held.release()
  }
}

async function* batchesOf(
  { tx: session, onProgress }: HeldSession,
  { text, values = [], small, searchPath, checkColumns }: Query,
  signal: AbortSignal,
): AsyncGenerator<Batch> {
  // Once a query has run, the transaction can no longer be made writable.
  await session`select set_config('search_path', coalesce('pg_catalog, ' || ${searchPath || null}::text, current_setting('search_path')), true)`
  const statement = (): ReturnType<Sql['unsafe']> => session.unsafe(text, values, { simple: false })
  const described = await statement().describe()
  const columns = (described.columns ?? []).map(({ name, type }) => ({ name, kind: KINDS[type] ?? 'text' }))
  checkColumns?.(columns)
  signal.throwIfAborted()
  let empty = true
  const query = statement()
    .values()
    .parsers((column) => (KINDS[column.type] === 'array' ? column.parser : null))
  const cancel = (): void => void Promise.resolve(query.cancel()).catch(() => undefined)
  signal.addEventListener('abort', cancel)
  try {
    for await (const rows of small ? [query] : query.cursor(BATCH_ROWS)) {
      empty = false
      onProgress()
      yield { columns, rows }
    }
    if (empty) yield { columns, rows: [] }
  } finally {
    signal.removeEventListener('abort', cancel)
  }
}

/**
 * Streams one statement's result. It cannot write: the extended protocol takes a single statement, so there is no
 * room for a COMMIT before another, and the read-only transaction is always rolled back.
 */
export function readOnlyQuery(sql: Sql, query: Query, signal: AbortSignal): AsyncGenerator<Batch> {
  return inHeldSession(sql, async function* (held) {
    await held.begin('read only')
    yield* batchesOf(held, query, signal)
  })
}

/** The database at one moment. Its queries must be read one after another. */
export interface Snapshot {
  /** What `now()` is for every query. */
  at: Date
  read(query: Query): AsyncGenerator<Batch>
}

/** For results that must agree with each other, whatever is written while they are read. */
export function fromSnapshot<T>(
  sql: Sql,
  signal: AbortSignal,
  produce: (snapshot: Snapshot) => AsyncGenerator<T>,
): AsyncGenerator<T> {
  return inHeldSession(sql, async function* (held) {
    await held.beginSnapshot()
    const { at } = onlyRow(await held.tx<{ at: Date }[]>`select now() as at`)
    yield* produce({ at, read: (query) => batchesOf(held, query, signal) })
  })
}
