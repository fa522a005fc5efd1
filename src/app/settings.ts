import { resolve } from 'node:path'
import type { ConnectionConfig } from '../connections/store.ts'
import { databaseUrl } from '../db/address.ts'
import type { AlertSettings } from '../health/alerts/channels.ts'
import { readValues, variableOf } from '../sources/kind.ts'
import { vendors } from '../sources/kinds.ts'
import { UsageError } from '../support/errors.ts'
import {
  baseUrl,
  collectMistakes,
  credential,
  cron,
  listOf,
  type Mistakes,
  oneOf,
  type Parser,
  timeZone,
  wholeNumberBetween,
} from '../support/settings.ts'
import { PROXY_SETTINGS } from '../upstream/proxy.ts'
import { readAlertSettings } from './alert-settings.ts'
import { readEnvFile } from './env-file.ts'

export type Environment = Record<string, string | undefined>

export interface Settings {
  databaseUrl?: string
  /** Undefined where it is not set, since the default depends on what the process runs. */
  maxConnections?: number
  dataDir: string
  port: number
  host: string
  logLevel: string
  /** Undefined where it is not set, so that a command run without it leaves a connection's zone alone. */
  timeZone?: string
  publicUrl?: string
  /** The first seals; all of them open. */
  encryptionKeys: string[]
  adminToken?: string
  reconcileCron: string
  reconcileCronIsGiven: boolean
  sweepCron: string
  toleranceSeconds: number
  timeoutMs: number
  lagMs: number
  retentionDays: number
  alerts: AlertSettings
  /** The connections that the environment defines. */
  connections: ConnectionConfig[]
}

const LOG_LEVELS = ['trace', 'debug', 'info', 'warn', 'error', 'fatal', 'silent']

const encryptionKey: Parser<string> = (text) => {
  if (/^[\w+/-]{43}=?$/.test(text)) return text
  throw new UsageError('must be 32 bytes in base64; make one with `openssl rand -base64 32`')
}

export const encryptionKeys: Parser<string> = listOf(encryptionKey)

export const publicUrl: Parser<string> = baseUrl(/\/webhooks(\/[\w-]+)?$/)

function environmentConnections(env: Environment, mistakes: Mistakes): ConnectionConfig[] {
  return vendors.flatMap((kind) => {
    const label = (name: string): string => variableOf(kind, name)
    const values = readValues(kind, ({ name }) => env[label(name)], label, mistakes)
    const defined = kind.settings.some(({ name, secret }) => secret && name in values)
    return defined ? [{ id: kind.name, source: kind.name, values }] : []
  })
}

export const envPath = (): string => resolve('.env')

/** The process's environment, over the `.env` file in the working directory. */
export function readEnvironment(): Environment {
  return { ...readEnvFile(envPath()), ...process.env }
}

export function readSettings(env: Environment): Settings {
  const mistakes = collectMistakes()
  const read = <T>(name: string, parse: Parser<T>): T | undefined => mistakes.check(name, env[name], parse)
  const settings = {
    databaseUrl: read('DATABASE_URL', databaseUrl),
    maxConnections: read('DATABASE_MAX_CONNECTIONS', wholeNumberBetween(2, 1000)),
    dataDir: resolve(read('DATA_DIR', String) ?? '.unitmirror'),
    port: read('PORT', wholeNumberBetween(0, 65535)) ?? 3000,
    host: read('HOST', String) ?? '0.0.0.0',
    logLevel: read('LOG_LEVEL', oneOf(LOG_LEVELS)) ?? 'info',
    timeZone: read('TIME_ZONE', timeZone),
    publicUrl: read('PUBLIC_URL', publicUrl),
    encryptionKeys: read('ENCRYPTION_KEY', encryptionKeys)?.split(',') ?? [],
    adminToken: read('ADMIN_TOKEN', credential),
    reconcileCron: read('RECONCILE_CRON', cron) ?? '*/15 * * * *',
    reconcileCronIsGiven: Boolean(env.RECONCILE_CRON?.trim()),
    sweepCron: read('SWEEP_CRON', cron) ?? '5 2 * * *',
    toleranceSeconds: read('WEBHOOK_TOLERANCE_SECONDS', wholeNumberBetween(1, 31_536_000)) ?? 300,
    timeoutMs: (read('API_TIMEOUT_SECONDS', wholeNumberBetween(1, 600)) ?? 20) * 1000,
    lagMs: (read('API_LAG_SECONDS', wholeNumberBetween(0, 3600)) ?? 60) * 1000,
    retentionDays: read('RETENTION_DAYS', wholeNumberBetween(1, 36_500)) ?? 30,
    alerts: readAlertSettings(env, mistakes),
    connections: environmentConnections(env, mistakes),
  }
  mistakes.throwIfAny()
  return settings
}

/** Found by watching what `readSettings` asks for, so that a new setting needs no entry in a list. */
export function settingNames(): string[] {
  const asked = new Set(PROXY_SETTINGS)
  readSettings(new Proxy({}, { get: (_values, name) => void asked.add(String(name)) }))
  return [...asked]
}
