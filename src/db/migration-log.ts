import { type MigrationMeta, readMigrationFiles } from 'drizzle-orm/migrator'
import { packagePath } from '../support/package.ts'
import type { Queryable, Transaction } from './client.ts'

/** `folderMillis`, the time at which it was generated, is what identifies it. */
export type Migration = MigrationMeta

/** This release's migrations, oldest first. */
export function readMigrations(): Migration[] {
  return readMigrationFiles({ migrationsFolder: packagePath('migrations') })
}

/** The times of the migrations that a database has had, oldest first. */
export async function appliedMigrations(sql: Queryable): Promise<number[]> {
  // to_regclass would answer from a cache that waiting for a lock does not refresh.
  const log = await sql`select from pg_tables where schemaname = 'unitmirror' and tablename = 'migrations'`
  if (log.length === 0) return []
  const done = await sql<{ created_at: string }[]>`select created_at from unitmirror.migrations order by created_at`
  return done.map((row) => Number(row.created_at))
}

/** True where those are the first few of this release's, or all of them. */
export function isKnownLevel(applied: number[]): boolean {
  const known = readMigrations()
  return applied.every((time, index) => time === known[index]?.folderMillis)
}

export async function applyMigrations(tx: Transaction, migrations: Migration[]): Promise<void> {
  for (const migration of migrations) {
    await tx.unsafe(migration.sql.join('\n'))
    await tx`create table if not exists unitmirror.migrations (
      id serial primary key, hash text not null, created_at bigint not null unique)`
    await tx`insert into unitmirror.migrations (hash, created_at) values (${migration.hash}, ${migration.folderMillis})`
  }
}
