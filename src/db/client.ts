import postgres, { type Options, type Sql as Pool, type ReservedSql, type TransactionSql } from 'postgres'
import { describeError, errorCode, Failure, UsageError } from '../support/errors.ts'
import { takeTlsChoice } from './tls.ts'

export type Sql = Pool
export type Transaction = TransactionSql
export type Queryable = Sql | Transaction | ReservedSql
type PoolOptions = Options<Record<string, never>>

export interface Database {
  sql: Sql
  url: string
  /** Behind a pooler such as PgBouncer, prepared statements and LISTEN cannot be relied on. */
  pooled: boolean
  /** A further pool with the same address and TLS, closed along with this one. */
  pool(options: PoolOptions): Sql
  close(): Promise<void>
}

/** The database's clock in epoch milliseconds: the one clock that all our processes share. */
export const NOW_MS = `(date_part('epoch', clock_timestamp()) * 1000)`

const OLDEST_SERVER = 150000

/**
 * A transaction pooler takes the server away after each answer. Prepared statements go with it, and so does the answer
 * to a query that was sent behind another, which then waits for ever. The driver's own look-up of types ignores
 * max_pipeline, and we use no type that needs it.
 */
const BEHIND_POOLER: PoolOptions = { prepare: false, max_pipeline: 1, fetch_types: false }

export function openPool(address: string, options: PoolOptions): Sql {
  const url = new URL(address)
  const ssl = takeTlsChoice(url)
  // Some hosts add this hint for other drivers; Postgres would refuse it as a setting.
  url.searchParams.delete('pgbouncer')
  return postgres(url.href, {
    ssl,
    connect_timeout: 10,
    idle_timeout: 60,
    backoff: (attempt: number) => Math.min(2, 0.1 * 2 ** attempt),
    onnotice: () => undefined,
    connection: { application_name: 'unitmirror' },
    ...options,
  })
}

function remedyFor(error: unknown): string {
  const code = errorCode(error) ?? ''
  if (code.startsWith('28')) return 'Check the user and password in DATABASE_URL, and whether the server requires TLS.'
  if (code === '3D000') return 'Create that database, or correct its name in DATABASE_URL.'
  if (code === '42501') return 'Give the role CONNECT on this database.'
  if (code === '42704') return 'Remove that parameter from DATABASE_URL.'
  if (code === '53300') return 'Run fewer processes, raise max_connections, or put a pooler in front.'
  if (code === '08P01') return "Check the user, password, database and parameters in DATABASE_URL against the pooler's."
  if (code === 'SSL_NOT_SUPPORTED') return 'Turn TLS on at the server, or lower sslmode in DATABASE_URL.'
  if (code === 'ERR_TLS_CERT_ALTNAME_INVALID')
    return 'Use the host name that is on the certificate, or sslmode=verify-ca.'
  if (/CERT|TLS|SSL|SIGNATURE/.test(code)) {
    return "Check sslmode in DATABASE_URL, and that sslrootcert is the file of the CA that signed the server's certificate."
  }
  return 'Check that the server is running, and the host and port in DATABASE_URL.'
}

function openProbe(url: string): Sql {
  try {
    return openPool(url, { ...BEHIND_POOLER, max: 1, query_timeout: 15 })
  } catch (error) {
    if (error instanceof UsageError) throw error
    throw new UsageError(`DATABASE_URL: ${describeError(error)}. Correct or remove that parameter.`)
  }
}

export async function connect(url: string): Promise<Database> {
  const probe = openProbe(url)
  const result = await probe<{ version: number; pid: number; encoding: string }[]>`
    select current_setting('server_version_num')::int as version, pg_backend_pid() as pid,
      current_setting('server_encoding') as encoding`
    .catch((error: unknown) => {
      const { host, pathname } = new URL(url)
      throw new Failure(
        `Cannot connect to Postgres at ${host}${pathname}: ${describeError(error)}. ${remedyFor(error)}`,
      )
    })
    .finally(() => probe.end({ timeout: 1 }))
  const server = onlyRow(result)
  if (server.version < OLDEST_SERVER) {
    throw new Failure('This Postgres is older than version 15. Upgrade it, or point DATABASE_URL at a newer one.')
  }
  if (server.encoding !== 'UTF8' && server.encoding !== 'SQL_ASCII') {
    throw new Failure(`The database's encoding is ${server.encoding}. Create one with ENCODING 'UTF8' and use that.`)
  }
  // A pooler announces a process id of its own making.
  const pooled = server.pid !== result.state.pid
  const pools: Sql[] = []
  const pool = (options: PoolOptions): Sql => {
    const opened = openPool(url, { ...(pooled && BEHIND_POOLER), ...options })
    pools.push(opened)
    return opened
  }
  return {
    sql: pool({ max: 8 }),
    url,
    pooled,
    pool,
    close: async () => void (await Promise.all(pools.map((opened) => opened.end({ timeout: 2 })))),
  }
}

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

/** True where the database is away or overloaded, so that the data being written is not to blame. */
export function isOutage(error: unknown): boolean {
  return /^(08|40|53|57|58|25006|E[A-Z]+$|CONNECT|QUE(UE|RY)_TIMEOUT|CANCEL_)/.test(errorCode(error) ?? '')
}

export function quoteName(name: string): string {
  return `"${name.replaceAll('"', '""')}"`
}

/** For the statements that take no parameters, such as COMMENT and CREATE ROLE. */
export function quoteText(text: string): string {
  return `E'${text.replaceAll('\\', '\\\\').replaceAll("'", "''")}'`
}
