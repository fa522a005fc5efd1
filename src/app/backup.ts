// `backup` and `restore` open the database as it is. Other commands would migrate it, and note their connections in it.

import { type Written, writeBackup } from '../backup/backup.ts'
import type { Manifest } from '../backup/contents.ts'
import { resolveDestination } from '../backup/destination.ts'
import { BadFile } from '../backup/envelope.ts'
import { restoreBackup } from '../backup/restore.ts'
import { openSource } from '../backup/source.ts'
import { mendStoredZones } from '../connections/time-zones.ts'
import { createVault, type SealedRow } from '../connections/vault.ts'
import { type Database, isOutage, type Sql } from '../db/client.ts'
import { connect } from '../db/connect.ts'
import { type EmbeddedPostgres, hasEmbedded } from '../db/embedded/launcher.ts'
import { appliedMigrations } from '../db/migration-log.ts'
import { catchUp } from '../reports/facts.ts'
import { describeError, errorClause, errorCode, Failure, UsageError } from '../support/errors.ts'
import { withoutRepeats } from '../support/pacing.ts'
import { startBoss, wake } from '../sync/jobs/queues.ts'
import { type Basics, keysFor, useEmbedded } from './app.ts'
import { definitions } from './definitions.ts'
import { unlessStopped } from './lifetime.ts'
import { NotSetUp } from './own-data.ts'

interface Opened extends Basics {
  database: Database
  embedded?: EmbeddedPostgres
}

interface BackedUp extends Written {
  path: string
  isEmbedded: boolean
}

interface Restored {
  manifest: Manifest
  rows: number
  /** Why the secrets of some connections cannot be opened with the keys at hand. */
  secretProblems: string[]
  /** Connections that the settings defined where the backup was made, and do not define here. */
  undefinedConnections: string[]
  /** What went wrong after the rows were committed. */
  unfinished?: string
}

async function openAsItIs(basics: Basics): Promise<Opened> {
  const { settings, log, lifetime } = basics
  const embedded = settings.databaseUrl ? undefined : await useEmbedded(basics)
  const database = await connect(settings.databaseUrl ?? String(embedded?.url('unitmirror')), {
    maxConnections: settings.maxConnections,
    signal: lifetime.signal,
    onWait: withoutRepeats((message) => log.warn(message)),
  })
  lifetime.onEnd(() => database.close())
  return { ...basics, database, embedded }
}

function explain(error: unknown): string {
  const cause = `${errorClause(error)}.`
  if (error instanceof Failure) return cause
  if (isOutage(error)) return `${cause} Check that the database is up and has room, then try again.`
  return errorCode(error) === '42501'
    ? `${cause} Use the role that owns unitmirror's tables. For a new database, it needs GRANT CREATE ON DATABASE.`
    : cause
}

async function isEmpty(sql: Sql): Promise<boolean> {
  const found = await sql`(select from unitmirror.record_states union all select from unitmirror.events) limit 1`
  return found.length === 0
}

export async function backUp(basics: Basics, file: string): Promise<BackedUp> {
  const { settings, lifetime } = basics
  const { path, replacesBackup } = await resolveDestination(file)
  if (!settings.databaseUrl && !hasEmbedded(settings.dataDir)) throw new NotSetUp(settings)
  const { database, embedded } = await openAsItIs(basics)
  const { sql } = database
  const isMigrated = (await appliedMigrations(sql)).length > 0
  if (embedded && !(isMigrated && (await sql`select from unitmirror.connections`).length > 0))
    throw new NotSetUp(settings)
  if (!isMigrated) throw new UsageError('That database holds no mirror. Check its name in DATABASE_URL.')
  if (replacesBackup && (await isEmpty(sql))) {
    throw new UsageError(
      `This mirror holds no records, so the backup in ${path} is left alone. Check DATABASE_URL, or name another file.`,
    )
  }
  const written = await writeBackup(sql, path, lifetime.signal).catch((error: unknown) => {
    throw new Failure(`${explain(error)} No backup was made, and any earlier file is as it was.`)
  })
  return { ...written, path, isEmbedded: embedded !== undefined }
}

async function findSecretProblems({ database, settings, embedded }: Opened): Promise<string[]> {
  const vault = createVault(keysFor(settings, embedded))
  const problems = new Set<string>()
  for (const row of await database.sql<SealedRow[]>`select * from unitmirror.secrets order by connection_id`) {
    try {
      vault.open(row)
    } catch (error) {
      problems.add(describeError(error))
    }
  }
  return [...problems]
}

async function findUndefinedConnections({ database, settings }: Opened): Promise<string[]> {
  const rows = await database.sql<{ id: string }[]>`
    select id from unitmirror.connections where not stored and removed_at is null order by id`
  return rows.map(({ id }) => id).filter((id) => !settings.connections.some((defined) => defined.id === id))
}

/** Any start would come round to all this. Done now, the reports answer at once, and so does the first worker. */
async function makeReady({ database, log, lifetime }: Opened): Promise<void> {
  const { sql } = database
  await mendStoredZones(sql, (message) => log.warn(message))
  const boss = await startBoss(database, log, 'send')
  lifetime.onEnd(() => boss.stop())
  const waiting = await sql<{ connection: string }[]>`
    select distinct connection_id as connection from unitmirror.events where status = 'received'`
  for (const { connection } of waiting) await wake(boss, 'backlog', { connection })
  await unlessStopped(lifetime, catchUp(sql, lifetime.signal))
}

export async function restore(basics: Basics, file: string, onLoaded: () => void): Promise<Restored> {
  const refuse = (error: unknown): never => {
    if (error instanceof UsageError) throw error
    throw new Failure(`${error instanceof BadFile ? `${file} ` : ''}${explain(error)} Nothing was changed.`)
  }
  const source = await openSource(file, basics.lifetime.signal).catch(refuse)
  basics.lifetime.onEnd(source.close)
  const opened = await openAsItIs(basics)
  const rows = await restoreBackup(opened.database.sql, source, definitions()).catch(refuse)
  onLoaded()
  const restored: Restored = { manifest: source.manifest, rows, secretProblems: [], undefinedConnections: [] }
  try {
    restored.secretProblems = await findSecretProblems(opened)
    restored.undefinedConnections = await findUndefinedConnections(opened)
    await makeReady(opened)
  } catch (error) {
    restored.unfinished = explain(error)
  }
  return restored
}
