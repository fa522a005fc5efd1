import type { PgBoss } from 'pg-boss'
import type { Logger } from 'pino'
import { recordEnvironmentConnection } from '../connections/store.ts'
import { mendStoredZones, nameForPostgres } from '../connections/time-zones.ts'
import { createVault, type Vault } from '../connections/vault.ts'
import type { Database } from '../db/client.ts'
import { connect } from '../db/connect.ts'
import { type EmbeddedPostgres, joinEmbedded } from '../db/embedded/launcher.ts'
import { migrate } from '../db/migrate.ts'
import type { Roles } from '../db/shares.ts'
import type { Directory } from '../sources/source.ts'
import { withoutRepeats } from '../support/pacing.ts'
import { startBoss } from '../sync/jobs/queues.ts'
import { namesSeconds } from './cron.ts'
import { definitions } from './definitions.ts'
import { openDirectory } from './directory.ts'
import { rebuildAtStart } from './facts.ts'
import type { Lifetime } from './lifetime.ts'
import type { Settings } from './settings.ts'

/** What every command starts from: a migrated database and the connections. */
export interface App {
  settings: Settings
  log: Logger
  lifetime: Lifetime
  database: Database
  vault: Vault
  directory: Directory
  /** Present when the database is the embedded one. */
  embedded?: EmbeddedPostgres
  migrationsApplied: number
}

export interface Basics extends Pick<App, 'settings' | 'log' | 'lifetime'> {
  /** What a server will run, which decides how its database connections are divided. */
  roles?: Roles
}

export async function useEmbedded({ settings, log, lifetime }: Basics): Promise<EmbeddedPostgres> {
  const embedded = await joinEmbedded(settings.dataDir, (message) => log.warn(message))
  lifetime.onEnd(() => embedded.leave())
  return embedded
}

/** The embedded database's own key comes last, so that it still opens what it sealed. */
export function keysFor(settings: Settings, embedded?: EmbeddedPostgres): string[] {
  return [...settings.encryptionKeys, ...(embedded ? [embedded.secrets.encryptionKey] : [])]
}

export async function openAt(basics: Basics, url: string, embedded?: EmbeddedPostgres): Promise<App> {
  const { log, lifetime, roles } = basics
  const settings = {
    ...basics.settings,
    encryptionKeys: keysFor(basics.settings, embedded),
    adminToken: basics.settings.adminToken ?? embedded?.secrets.adminToken,
  }
  const warn = withoutRepeats((message) => log.warn(message))
  const { maxConnections } = settings
  const database = await connect(url, { roles, maxConnections, signal: lifetime.signal, onWait: warn })
  lifetime.onEnd(() => database.close())
  const { sql } = database
  settings.timeZone &&= await nameForPostgres(sql, settings.timeZone)
  const migrationsApplied = await migrate(sql, definitions())
  for (const config of settings.connections) await recordEnvironmentConnection(sql, config, settings.timeZone)
  await mendStoredZones(sql, warn)
  await rebuildAtStart({ database, log, lifetime }, roles !== undefined)
  const vault = createVault(settings.encryptionKeys)
  const directory = await openDirectory(database, vault, settings, lifetime)
  return { settings, log, lifetime, database, vault, directory, embedded, migrationsApplied }
}

export async function openApp(basics: Basics): Promise<App> {
  if (basics.settings.databaseUrl) return openAt(basics, basics.settings.databaseUrl)
  const embedded = await useEmbedded(basics)
  return openAt(basics, embedded.url('unitmirror'), embedded)
}

/** True until someone has given unitmirror anything of their own to work with. */
export async function isUnconfigured({ embedded, database }: App): Promise<boolean> {
  return embedded !== undefined && (await database.sql`select from unitmirror.connections`).length === 0
}

export async function openQueues(app: App, role: 'send' | 'work' = 'send'): Promise<PgBoss> {
  const { database, log, lifetime, settings } = app
  const isExact = [settings.reconcileCron, settings.sweepCron].some(namesSeconds)
  const boss = await startBoss(database, log, role, isExact ? 1 : undefined)
  lifetime.onEnd(() => boss.stop({ graceful: true, timeout: 10_000 }))
  return boss
}
