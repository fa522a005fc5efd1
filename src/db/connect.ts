import type { RowList } from 'postgres'
import { describeError, errorClause, errorCode, Failure, UsageError } from '../support/errors.ts'
import { describeAddress } from './address.ts'
import { type Bounds, COMMAND, INBOX, PAGES, REPORTS, STREAMED, WORK } from './bounds.ts'
import { type Database, onlyRow } from './client.ts'
import type { DriverOptions } from './driver.ts'
import { createGate } from './gate.ts'
import { createLane, type LaneContext } from './lane.ts'
import { createLookout } from './lookout.ts'
import { openPool, type Pool } from './pool.ts'
import { setLocally, startupSettings, timeouts, transactionSettings } from './session-settings.ts'
import { divide, type Roles } from './shares.ts'

interface ConnectOptions extends Pick<LaneContext, 'signal' | 'onWait'> {
  roles?: Roles
  maxConnections?: number
}

interface Probed {
  version: number
  pid: number
  server_encoding: string
  search_path: string
  lock_timeout: string
}

interface Server extends Probed {
  /** False behind a pooler, which announces a process id of its own making. */
  direct: boolean
}

const OLDEST_SERVER = 150000
const PROBE_SECONDS = 15

function remedyFor(error: unknown): string {
  const code = errorCode(error) ?? ''
  if (code.startsWith('28')) return 'Check the user and password in DATABASE_URL, and whether the server requires TLS.'
  if (code === '3D000') return 'Create that database, or correct its name in DATABASE_URL.'
  if (code === '42501') return 'Give the role CONNECT on this database.'
  if (code === '42704') return 'Remove that parameter from DATABASE_URL.'
  if (code === '53300') return 'Run fewer processes, lower DATABASE_MAX_CONNECTIONS, or raise the limit at the server.'
  if (code === '08P01') return "Check the user, password, database and parameters in DATABASE_URL against the pooler's."
  if (code === 'SSL_NOT_SUPPORTED') return 'Turn TLS on at the server, or lower sslmode in DATABASE_URL.'
  if (code === 'ERR_TLS_CERT_ALTNAME_INVALID')
    return 'Use the host name that is on the certificate, or sslmode=verify-ca.'
  if (/CERT|TLS|SSL|SIGNATURE/.test(code)) {
    return "Check sslmode in DATABASE_URL, and that sslrootcert is the file of the CA that signed the server's certificate."
  }
  return 'Check that the server is running, and the host and port in DATABASE_URL.'
}

function open(url: string, options: DriverOptions): Pool {
  try {
    return openPool(url, options)
  } catch (error) {
    if (error instanceof UsageError) throw error
    throw new UsageError(`DATABASE_URL: ${describeError(error)}. Correct or remove that parameter.`)
  }
}

/** One message, written so that none of the database's defaults can fail it. */
const PROBE = `set local statement_timeout = 0;
  select pg_catalog.current_setting('server_version_num')::int as version, pg_catalog.pg_backend_pid() as pid,
    ${['server_encoding', 'search_path', 'lock_timeout'].map((name) => `pg_catalog.current_setting('${name}') as ${name}`)}`

async function probe(url: string, pool: Pool): Promise<Server> {
  try {
    const results = await pool.watched(PROBE_SECONDS, async (driver) => driver.unsafe<RowList<Probed[]>[]>(PROBE))
    const result = onlyRow(results.slice(-1))
    const server = onlyRow(result)
    return { ...server, direct: server.pid === result.state.pid }
  } catch (error) {
    await pool.close()
    const cause = errorClause(error)
    throw new Failure(`Cannot connect to Postgres at ${describeAddress(new URL(url))}: ${cause}. ${remedyFor(error)}`)
  }
}

async function findServer(url: string): Promise<Server> {
  const pool = open(url, { max: 1 })
  const server = await probe(url, pool)
  await pool.close()
  if (server.version < OLDEST_SERVER) {
    throw new Failure('This Postgres is older than version 15. Upgrade it, or point DATABASE_URL at a newer one.')
  }
  if (server.server_encoding !== 'UTF8' && server.server_encoding !== 'SQL_ASCII') {
    throw new Failure(
      `The database's encoding is ${server.server_encoding}. Create one with ENCODING 'UTF8' and use that.`,
    )
  }
  return server
}

/** Some proxies pass for the server itself, and yet refuse or drop the settings that a connection is opened with. */
async function openDirect(url: string, max: number, version: number): Promise<Pool | undefined> {
  const pool = open(url, { max, startup: startupSettings(WORK, version) })
  const session = await probe(url, pool).catch(() => undefined)
  if (session?.lock_timeout === timeouts(WORK).lock_timeout) return pool
  await pool.close()
  return undefined
}

export async function connect(url: string, options: ConnectOptions = {}): Promise<Database> {
  const { roles = { receiver: false, worker: false }, maxConnections } = options
  const { version, direct, search_path } = await findServer(url)
  const directPool = direct ? await openDirect(url, divide(roles, false, maxConnections).pool, version) : undefined
  const pooled = !directPool
  const shares = divide(roles, pooled, maxConnections)
  const pool = directPool ?? open(url, { max: shares.pool })

  function preambleFor(bounds: Bounds): string {
    if (pooled) return setLocally(transactionSettings(bounds, version))
    const usual = timeouts(WORK)
    return setLocally(Object.fromEntries(Object.entries(timeouts(bounds)).filter(([name, to]) => to !== usual[name])))
  }

  const context = { ...options, pool, pooled, preambleFor }
  const shared = [createGate(shares.shared)]
  const pages = [createGate(shares.console), ...shared]
  const reports = [createGate(shares.reports), ...pages]
  const sql = createLane(context, shared, roles.receiver || roles.worker ? WORK : COMMAND)
  const lookout = createLookout(sql)
  return {
    sql,
    lookout,
    inbox: createLane(context, [createGate(1)], INBOX),
    pages: createLane(context, pages, PAGES),
    reports: createLane(context, reports, REPORTS),
    downloads: createLane(context, [createGate(shares.downloads), ...reports], { ...PAGES, ...STREAMED }),
    url,
    pooled,
    usersSearchPath: search_path,
    listen: shares.listens ? pool.listen : undefined,
    close() {
      lookout.close()
      return pool.close()
    },
  }
}
