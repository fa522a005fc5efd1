import { randomBytes } from 'node:crypto'
import { existsSync, mkdirSync, readdirSync, readFileSync, renameSync, rmSync, statSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import lockfile from 'proper-lockfile'
import { describeError, errorCode, Failure, UsageError } from '../../support/errors.ts'
import { isRunning } from '../../support/process.ts'
import { createCluster, ensureRunning, livePostmaster, stopCluster } from './cluster.ts'

/** What is generated once for a data directory. */
interface LocalSecrets {
  password: string
  encryptionKey: string
  adminToken: string
  /** The last port used, tried first so that a SQL client's saved connection keeps working. */
  port: number
}

export interface EmbeddedPostgres {
  secrets: LocalSecrets
  url(database: string): string
  /** Stops Postgres, unless another command still uses it. */
  leave(): Promise<void>
}

async function exclusively<T>(dataDir: string, work: () => Promise<T>): Promise<T> {
  const unlock = await lockfile.lock(dataDir, {
    lockfilePath: join(dataDir, 'launcher.lock'),
    stale: 5000,
    retries: { retries: 6000, factor: 1, minTimeout: 100 },
    // A stalled process may lose the lock; Postgres's own pid file still prevents a second server.
    onCompromised: () => undefined,
  })
  try {
    return await work()
  } finally {
    await unlock().catch(() => undefined)
  }
}

function saveSecrets(dataDir: string, secrets: LocalSecrets): LocalSecrets {
  const file = join(dataDir, 'secrets.json')
  writeFileSync(`${file}.new`, JSON.stringify(secrets, null, 2), { mode: 0o600, flush: true })
  renameSync(`${file}.new`, file)
  return secrets
}

export function generateSecrets(): Pick<LocalSecrets, 'encryptionKey' | 'adminToken'> {
  return { encryptionKey: randomBytes(32).toString('base64'), adminToken: randomBytes(24).toString('hex') }
}

/** Generates them for a folder that has no database yet. */
export function loadSecrets(dataDir: string): LocalSecrets {
  const file = join(dataDir, 'secrets.json')
  if (!existsSync(file) && !existsSync(join(dataDir, 'postgres'))) {
    return saveSecrets(dataDir, { password: randomBytes(24).toString('hex'), ...generateSecrets(), port: 0 })
  }
  try {
    return JSON.parse(readFileSync(file, 'utf8'))
  } catch (error) {
    const cause = errorCode(error) ?? 'not JSON'
    throw new Failure(`Cannot read ${file} (${cause}), which holds the database's password. Restore it from a backup.`)
  }
}

export function hasEmbedded(dataDir: string): boolean {
  try {
    return statSync(join(dataDir, 'postgres')).isDirectory()
  } catch (error) {
    // A folder that we may not enter is reported as such when it is joined.
    return errorCode(error) === 'EACCES'
  }
}

/** Starts the Postgres in `dataDir`, or joins the one that another command started or left behind. */
export async function joinEmbedded(dataDir: string, onTrouble: (message: string) => void): Promise<EmbeddedPostgres> {
  const cluster = join(dataDir, 'postgres')
  const users = join(dataDir, 'users')
  const ownMark = join(users, String(process.pid))
  try {
    mkdirSync(users, { recursive: true, mode: 0o700 })
    writeFileSync(ownMark, '')
  } catch (error) {
    throw new UsageError(`Cannot write to ${dataDir} (${errorCode(error)}). Set DATA_DIR to a folder that you own.`)
  }
  const secrets = await exclusively(dataDir, async () => {
    const loaded = loadSecrets(dataDir)
    if (!existsSync(cluster)) await createCluster(cluster, loaded.password)
    const port = await ensureRunning(cluster, loaded.port)
    return port === loaded.port ? loaded : saveSecrets(dataDir, { ...loaded, port })
  })

  let restart: Promise<unknown> | undefined
  const watch = setInterval(() => {
    if (restart || livePostmaster(cluster)) return
    onTrouble('The embedded Postgres has stopped; starting it again')
    restart = exclusively(dataDir, () => ensureRunning(cluster, secrets.port))
      .catch((error: unknown) => onTrouble(describeError(error)))
      .finally(() => (restart = undefined))
  }, 2000).unref()

  return {
    secrets,
    url: (database) => `postgres://unitmirror:${secrets.password}@127.0.0.1:${secrets.port}/${database}`,
    async leave() {
      clearInterval(watch)
      await restart
      await exclusively(dataDir, async () => {
        for (const pid of readdirSync(users).map(Number)) {
          if (pid === process.pid || !isRunning(pid)) rmSync(join(users, String(pid)), { force: true })
        }
        if (readdirSync(users).length === 0) await stopCluster(cluster)
      })
    },
  }
}
