import type { ISql, PendingQuery, Row, TransactionSql } from 'postgres'
import { errorCode } from '../support/errors.ts'
import type { Bounds } from './bounds.ts'

export type Transaction = TransactionSql

/** The driver's ways to write a statement: its template, `unsafe` and `json`. Only a transaction has its others. */
export type Queryable = ISql

/** A connection to oneself. `begin` starts a transaction with our settings, and the holder ends it. */
export interface HeldSession {
  tx: Queryable
  begin(mode?: 'read only'): Promise<unknown>
  /** Starts a read-only transaction that sees one moment: the first at which no migration is under way. */
  beginSnapshot(): Promise<unknown>
  /** Tells the watch for silence that a long statement is still sending rows. */
  onProgress(): void
}

/**
 * The way to the database for one kind of work. Each statement or transaction gets our settings and its own connection,
 * within the bounds. One that met a lock may be run again, so its callback must be safe to repeat.
 */
export interface Sql extends ISql {
  begin<T>(work: (tx: Transaction) => Promise<T>): Promise<T>
  /** For work that sends its own COMMIT or ROLLBACK. If it throws, the transaction is rolled back. */
  session<T>(work: (session: HeldSession) => Promise<T>): Promise<T>
  /** The same share of the connections, with other bounds. */
  within(bounds: Partial<Bounds>): Sql
}

export interface Watch {
  /** A query for at most one value. Null, or no row, says that there is nothing to do. */
  question(sql: Queryable): PendingQuery<Row[]>
  /** The question is not asked again until this has ended. */
  onAnswer(answer: string): unknown
  onFailure?(error: unknown): void
}

export interface Lookout {
  /** Has the question asked once a second. Returns the function that ends it. */
  watch(watch: Watch): () => void
}

export interface Database {
  /** For workers and commands. */
  sql: Sql
  /** The receiver's own connection, which nothing else can take. */
  inbox: Sql
  /** For the console, /api and monitoring. Slow reports and slower downloads each get only a part of that share. */
  pages: Sql
  reports: Sql
  downloads: Sql
  lookout: Lookout
  url: string
  /** Behind a pooler such as PgBouncer, prepared statements and LISTEN cannot be relied on. */
  pooled: boolean
  /** The search path that the user's own SQL client gets. */
  usersSearchPath: string
  /** Absent behind a pooler, and where no connection can be spared for it. */
  listen?(channel: string, onNotify: (payload: string) => void, onListen: () => void): Promise<void>
  close(): Promise<void>
}

/** The database's clock in epoch milliseconds: the one clock that all our processes share. */
export const NOW_MS = `(date_part('epoch', clock_timestamp()) * 1000)`

/** The first key of the advisory lock by which a connection's writers take turns. The second is its id's hash. */
export const TURN_LOCK = `hashtext('unitmirror mirror')`

export function onlyRow<T>(rows: readonly T[]): T {
  const [row] = rows
  if (row === undefined) throw new Error('The query returned no row')
  return row
}

export async function databaseNow(sql: Queryable): Promise<number> {
  return onlyRow(await sql<{ now: number }[]>`select ${sql.unsafe(NOW_MS)} as now`).now
}

/** True where Postgres refuses the data itself: a bad value, a constraint, a limit on size, or a user's trigger. */
export function isContentFault(error: unknown): boolean {
  return /^(2[1237]|44|54|P0)[0-9A-Z]{3}$/.test(errorCode(error) ?? '')
}

/** True where the database is away, read-only, locked or overloaded, so that the data being written is not to blame. */
export function isOutage(error: unknown): boolean {
  return /^(08|40|53|57|58|25006|25P0[34]|55P03|E[A-Z]+$|CONNECT|QUEUE_TIMEOUT|CANCEL_)/.test(errorCode(error) ?? '')
}

export function quoteName(name: string): string {
  return `"${name.replaceAll('"', '""')}"`
}

/** For the statements that take no parameters, such as COMMENT and CREATE ROLE. */
export function quoteText(text: string): string {
  return `E'${text.replaceAll('\\', '\\\\').replaceAll("'", "''")}'`
}
