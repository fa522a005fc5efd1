import { createHash } from 'node:crypto'
import { readMigrationFiles } from 'drizzle-orm/migrator'
import { describeError, errorCode, Failure } from '../support/errors.ts'
import { packagePath } from '../support/package.ts'
import type { Sql, Transaction } from './client.ts'

async function applyMigrations(tx: Transaction): Promise<{ applied: number; newer: boolean }> {
  const [log] = await tx`select to_regclass('unitmirror.migrations') as name`
  const done = log?.name ? await tx<{ created_at: string }[]>`select created_at from unitmirror.migrations` : []
  const doneTimes = new Set(done.map((row) => Number(row.created_at)))
  const known = readMigrationFiles({ migrationsFolder: packagePath('migrations') })
  const missing = known.filter((migration) => !doneTimes.has(migration.folderMillis))
  for (const migration of missing) {
    await tx.unsafe(migration.sql.join('\n'))
    await tx`create table if not exists unitmirror.migrations (
      id serial primary key, hash text not null, created_at bigint not null unique)`
    await tx`insert into unitmirror.migrations (hash, created_at) values (${migration.hash}, ${migration.folderMillis})`
  }
  return { applied: missing.length, newer: done.length + missing.length > known.length }
}

async function applyDefinitions(tx: Transaction, definitions: string): Promise<void> {
  const digest = createHash('sha256').update(definitions).digest('hex')
  const current = await tx`select from unitmirror.definitions where digest = ${digest}`
  if (current.length > 0) return
  await tx.unsafe(definitions)
  await tx`delete from unitmirror.definitions`
  await tx`insert into unitmirror.definitions (digest) values (${digest})`
}

/**
 * Applies drizzle-kit's migrations, then the views and comments, and returns how many migrations ran. Drizzle's own
 * migrator takes no lock; one transaction holds this lock, so it also works through a transaction pooler.
 */
export async function migrate(sql: Sql, definitions: string): Promise<number> {
  try {
    return await sql.begin(async (tx) => {
      await tx`select pg_advisory_xact_lock(hashtext('unitmirror migrations'))`
      const { applied, newer } = await applyMigrations(tx)
      // During a rolling deploy an older process must not put its older views back.
      if (!newer) await applyDefinitions(tx, definitions)
      return applied
    })
  } catch (error) {
    const remedy =
      errorCode(error) === '42501'
        ? 'Give the role CREATE on this database (GRANT CREATE ON DATABASE), or make it the owner.'
        : 'Remove what is in the way, or use an empty database, then run `unitmirror migrate`.'
    throw new Failure(`A migration failed and was rolled back: ${describeError(error)}. ${remedy}`)
  }
}
