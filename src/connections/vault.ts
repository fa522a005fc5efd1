import { createCipheriv, createDecipheriv, createHash, randomBytes } from 'node:crypto'
import type { Queryable, Sql } from '../db/client.ts'
import type { secrets } from '../db/schema/connections.ts'
import { UsageError } from '../support/errors.ts'

/** Secrets at rest: AES-256-GCM, bound to their connection and name so that rows cannot be swapped. */
export interface Vault {
  /** Throws unless there is a key to store secrets with. */
  requireKey(): void
  open<T>(row: SealedRow): T
  get<T>(sql: Queryable, connectionId: string, name: string): Promise<T | undefined>
  put(sql: Queryable, connectionId: string, name: string, value: unknown): Promise<void>
}

export type SealedRow = typeof secrets.$inferSelect

const CIPHER = 'aes-256-gcm'
const FORMAT = 'v1'

function fingerprint(key: Buffer): string {
  return createHash('sha256').update('unitmirror key\0').update(key).digest('hex').slice(0, 8)
}

/** The first key seals. The others only open, which is how a key is rotated. */
export function createVault(base64Keys: string[]): Vault {
  const keys = base64Keys.map((key) => Buffer.from(key, 'base64'))

  function sealingKey(): Buffer {
    if (keys[0]) return keys[0]
    throw new UsageError(
      'Stored secrets need ENCRYPTION_KEY. Make one with `openssl rand -base64 32`, and give it to every process.',
    )
  }

  function open<T>({ connection_id: id, name, sealed }: SealedRow): T {
    const [, sealedWith, ...parts] = sealed.split('.')
    const key = keys.find((candidate) => fingerprint(candidate) === sealedWith)
    if (!key) {
      throw new UsageError(
        (keys.length > 0
          ? `ENCRYPTION_KEY is not the key that the secrets of "${id}" were stored with. Set that key, or both as NEW,OLD. `
          : `ENCRYPTION_KEY is not set. Set it to the key that the secrets of "${id}" were stored with. `) +
          'If they came from an embedded database, it is encryptionKey in the secrets.json of that DATA_DIR. ' +
          `If it is lost, run \`unitmirror connections remove ${id}\` and add the connection again; its rows stay.`,
      )
    }
    try {
      const [iv = '', tag = '', data = ''] = parts
      const decipher = createDecipheriv(CIPHER, key, Buffer.from(iv, 'base64'), { authTagLength: 16 })
      decipher.setAAD(Buffer.from(`${id}\0${name}`)).setAuthTag(Buffer.from(tag, 'base64'))
      return JSON.parse(Buffer.concat([decipher.update(data, 'base64'), decipher.final()]).toString())
    } catch {
      throw new UsageError(
        `A stored secret of "${id}" has been altered. Remove the connection and add it again; its rows stay.`,
      )
    }
  }

  return {
    requireKey: () => void sealingKey(),
    open,
    async get(sql, connectionId, name) {
      const [row] = await sql<
        SealedRow[]
      >`select * from unitmirror.secrets where connection_id = ${connectionId} and name = ${name}`
      return row && open(row)
    },
    async put(sql, connectionId, name, value) {
      const key = sealingKey()
      const iv = randomBytes(12)
      const cipher = createCipheriv(CIPHER, key, iv).setAAD(Buffer.from(`${connectionId}\0${name}`))
      const data = Buffer.concat([cipher.update(JSON.stringify(value)), cipher.final()])
      const sealed = [
        FORMAT,
        fingerprint(key),
        ...[iv, cipher.getAuthTag(), data].map((part) => part.toString('base64')),
      ].join('.')
      await sql`insert into unitmirror.secrets (connection_id, name, sealed) values (${connectionId}, ${name}, ${sealed})
        on conflict (connection_id, name) do update set sealed = excluded.sealed`
    },
  }
}

/** Seals every secret again with the first key, all or none, and returns how many there are. */
export function reseal(sql: Sql, vault: Vault): Promise<number> {
  return sql.begin(async (tx) => {
    const rows = await tx<SealedRow[]>`select * from unitmirror.secrets for update`
    for (const row of rows) await vault.put(tx, row.connection_id, row.name, vault.open(row))
    return rows.length
  })
}
