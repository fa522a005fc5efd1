import type { ConnectionConfig } from '../connections/store.ts'
import type { Vault } from '../connections/vault.ts'
import type { Sql } from '../db/client.ts'
import { UsageError } from '../support/errors.ts'
import { credential, listOf, type Mistakes, type Parser } from '../support/settings.ts'
import type { Caller } from '../upstream/budget.ts'
import type { Transport } from '../upstream/client.ts'
import { type Limit, parseLimits } from '../upstream/rate-limit.ts'
import type { Resource } from './resource.ts'
import type { Api, Connection, Endpoints } from './source.ts'

export interface Setting {
  /** After the source's prefix: ACCESS_TOKEN is STORA_ACCESS_TOKEN in the environment. */
  name: string
  description: string
  parse: Parser<string>
  secret?: boolean
  fallback?: string
}

/** What the process gives a connection. */
export interface Surroundings {
  sql: Sql
  vault: Vault
  /** False for the connection that the environment defines. */
  stored: boolean
  /** Someone has authorized it, so it has stored tokens. */
  authorized: boolean
  timeoutMs: number
  toleranceSeconds: number
}

/** A vendor's names for what credentials may do. */
export interface Permissions {
  toRead(resource: Resource): string
  forEndpoints: { read: string; write: string }
  /** Those that the vendor says the credentials have, if it will say. */
  stated(caller: Caller): Promise<string[] | undefined>
}

/** Enough of a connection to try its credentials. */
export interface Reader {
  resources: Resource[]
  api: Api
  endpoints?: Endpoints
  permissions?: Permissions
}

/** What `init` needs to know of a vendor. */
export interface Setup {
  title: string
  /** The question for each setting that is asked for. */
  questions: Record<string, string>
  /** Another kind of credentials, which cannot be set beside those. */
  alternative?: { title: string; settings: string[] }
  /** A default that makes figures wrong if it does not suit, and what to say while it is not set. */
  reminders?: Record<string, string>
  /** For a vendor whose webhooks are added by hand, with a secret of the user's choosing. */
  webhookInstructions?(url: string, secretVariable: string): string
  /** Needs no database. */
  open(values: Record<string, string>, transport: Transport): Reader
}

/** One vendor: its settings, its tables, and how to make a connection from the settings. */
export interface SourceKind {
  name: string
  settings: Setting[]
  resources: Resource[]
  /** The types of event that we have heard of. */
  eventTypes?: string[]
  setup?: Setup
  /** What is wrong with these settings taken together. `label` gives a setting's name as the user knows it. */
  conflicts(given: Set<string>, label: (name: string) => string): string[]
  /** The secrets to prompt for, given the settings that are not secret. */
  secretsNeeded(values: Record<string, string>): string[]
  connect(
    config: ConnectionConfig,
    surroundings: Surroundings,
  ): Omit<Connection, 'webhookSecrets' | 'hasManualEndpoint' | 'lagMs' | 'credentialsDigest'>
}

export function rateLimitSetting(fallback: string): Setting {
  const parse: Parser<string> = (text) => {
    if (parseLimits(text)) return text
    throw new UsageError('must be limits per s, min or h, such as 8/s,50/min')
  }
  return { name: 'RATE_LIMIT', description: 'the calls that we may spend', fallback, parse }
}

export function limitsIn(values: Record<string, string>): Limit[] {
  return parseLimits(values.RATE_LIMIT ?? '') ?? []
}

/** Reads a source's settings from wherever `lookup` finds them. Fallbacks are left out, so that they are not stored. */
export function readValues(
  kind: SourceKind,
  lookup: (setting: Setting) => string | undefined,
  label: (name: string) => string,
  mistakes: Mistakes,
): Record<string, string> {
  const values: Record<string, string> = {}
  const given = new Set<string>()
  for (const setting of kind.settings) {
    const text = lookup(setting)
    if (text?.trim()) given.add(setting.name)
    const value = mistakes.check(label(setting.name), text, setting.parse)
    if (value !== undefined) values[setting.name] = value
  }
  for (const conflict of kind.conflicts(given, label)) mistakes.add(conflict)
  return values
}

export function withFallbacks(kind: SourceKind, values: Record<string, string>): Record<string, string> {
  const fallbacks = kind.settings.flatMap(({ name, fallback }) => (fallback === undefined ? [] : [[name, fallback]]))
  return { ...Object.fromEntries(fallbacks), ...values }
}

export const webhookSecretSetting: Setting = {
  name: 'WEBHOOK_SECRET',
  description: 'the secret of an endpoint made by hand; comma-separated during a rotation',
  secret: true,
  parse: listOf(credential),
}

/** Where a connection's credentials are changed. */
export function howToReplace(id: string, stored: boolean, variables: string): string {
  return stored ? `run \`unitmirror connections add ${id} --replace\`` : `set ${variables}`
}

export function variableOf(kind: SourceKind, setting: string): string {
  return `${kind.name.toUpperCase().replaceAll('-', '_')}_${setting}`
}
