import { hash } from 'node:crypto'
import { type ConnectionConfig, type ConnectionRow, listConnections, sealedSecrets } from '../connections/store.ts'
import { TOKENS } from '../connections/tokens.ts'
import type { SealedRow, Vault } from '../connections/vault.ts'
import { stillAccepted, WEBHOOK_SECRETS, type WebhookSecret } from '../connections/webhook-secrets.ts'
import { type Database, onlyRow } from '../db/client.ts'
import { type SourceKind, withFallbacks } from '../sources/kind.ts'
import { kindOf } from '../sources/kinds.ts'
import type { Connection, Directory } from '../sources/source.ts'
import { coalesced } from '../support/pacing.ts'
import type { Lifetime } from './lifetime.ts'
import type { Settings } from './settings.ts'

interface Entry {
  revision: string
  /** Built on first use, so that one connection's unreadable secrets trouble no other. */
  open(): Connection
}

const REVISIONS = `(select md5(coalesce(string_agg(revision::text, '' order by id), '')) from unitmirror.connections)`

/** A grant's tokens change with each refresh, so the revision that a new authorization makes stands for them. */
function digestOf(row: ConnectionRow, kind: SourceKind, values: Record<string, string>, authorized: boolean): string {
  const secrets = kind.settings.filter(({ name, secret }) => secret && name !== 'WEBHOOK_SECRET')
  const access = [values.API_URL, ...secrets.map(({ name }) => values[name])]
  return hash('sha256', JSON.stringify([row.id, access, authorized && row.revision]), 'base64')
}

/** The connection from the environment and the stored ones, kept up to date as other processes change them. */
export async function openDirectory(
  database: Database,
  vault: Vault,
  settings: Settings,
  lifetime: Lifetime,
): Promise<Directory> {
  const { sql } = database
  let entries = new Map<string, Entry>()
  const unopened = new Set<string>()
  let digest: string | undefined

  function build(row: ConnectionRow, sealed: SealedRow[], defined?: ConnectionConfig): Connection {
    const secret = <T>(name: string): T | undefined =>
      sealed.filter((each) => each.name === name).map((each) => vault.open<T>(each))[0]
    const given = defined?.values ?? { ...row.settings, ...secret<Record<string, string>>('settings') }
    const kind = kindOf(row.source, given.PROFILE)
    const values = withFallbacks(kind, given)
    const { timeoutMs, toleranceSeconds } = settings
    const surroundings = {
      sql,
      vault,
      timeoutMs,
      toleranceSeconds,
      stored: row.stored,
      authorized: secret(TOKENS) !== undefined,
    }
    const manual = values.WEBHOOK_SECRET?.split(',') ?? []
    const registered = secret<WebhookSecret[]>(WEBHOOK_SECRETS) ?? []
    return {
      ...kind.connect({ id: row.id, source: row.source, values }, surroundings),
      lagMs: settings.lagMs,
      credentialsDigest: digestOf(row, kind, values, surroundings.authorized),
      hasManualEndpoint: manual.length > 0,
      get webhookSecrets() {
        return [...manual, ...stillAccepted(registered).map((each) => each.secret)]
      },
    }
  }

  const refresh = coalesced(async () => {
    const { now } = onlyRow(await sql<{ now: string }[]>`select ${sql.unsafe(REVISIONS)} as now`)
    if (now === digest) return
    const rows = await listConnections(sql)
    const sealed = await sealedSecrets(
      sql,
      rows.map((row) => row.id),
    )
    entries = new Map(
      rows.flatMap((row): [string, Entry][] => {
        const defined = row.stored ? undefined : settings.connections.find(({ id }) => id === row.id)
        if (!row.stored && !defined) return []
        const known = unopened.delete(row.id) ? undefined : entries.get(row.id)
        let connection: Connection | undefined
        const own = sealed.filter((each) => each.connection_id === row.id)
        const open = (): Connection => {
          try {
            connection ??= build(row, own, defined)
            return connection
          } catch (error) {
            // `rotate-key` or a restore can mend a secret without a new revision, so the next look loads it again.
            unopened.add(row.id)
            digest = undefined
            throw error
          }
        }
        return [[row.id, known?.revision === row.revision ? known : { revision: row.revision, open }]]
      }),
    )
    digest = now
  })

  await refresh()
  lifetime.onEnd(
    database.lookout.watch({
      question: (on) => on.unsafe(REVISIONS),
      onAnswer: (now) => now === digest || refresh(),
    }),
  )
  return {
    async find(id, options) {
      if (options?.fresh) await refresh()
      return entries.get(id)?.open()
    },
    ids: async () => [...entries.keys()],
  }
}
