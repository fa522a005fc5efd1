import type { Sql } from '../db/client.ts'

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

const BATCH_ROWS = 1000

/**
 * Streams one statement's result. It cannot write: the extended protocol takes a single statement, so there is no
 * room for a COMMIT before another, and the read-only transaction is always rolled back.
 */
export async function* readOnlyQuery(
  sql: Sql,
  { text, values = [], small }: Query,
  signal: AbortSignal,
): AsyncGenerator<Batch> {
  const session = await sql.reserve().signal(signal)
  let cancel = (): void => undefined
  try {
    await session`begin read only`
    // Once a query has run, the transaction can no longer be made writable. Compiling a report takes longer than
    // running it, so JIT is off.
    await session`
      select set_config('TimeZone', 'UTC', true), set_config('DateStyle', 'ISO', true), set_config('jit', 'off', true)`
    const statement = (): ReturnType<Sql['unsafe']> => session.unsafe(text, values, { simple: false })
    const described = await statement().describe()
    const columns = (described.columns ?? []).map(({ name, type }) => ({ name, kind: KINDS[type] ?? 'text' }))
    signal.throwIfAborted()
    let empty = true
    const query = statement()
      .values()
      .parsers((column) => (KINDS[column.type] === 'array' ? column.parser : null))
    cancel = () => void Promise.resolve(query.cancel()).catch(() => undefined)
    signal.addEventListener('abort', cancel)
    for await (const rows of small ? [query] : query.cursor(BATCH_ROWS)) {
      empty = false
      yield { columns, rows }
    }
    if (empty) yield { columns, rows: [] }
  } finally {
    signal.removeEventListener('abort', cancel)
    await session`rollback`.catch(() => undefined)
    session.release()
  }
}
