import { createHash } from 'node:crypto'
import { errorClause, errorCode, Failure } from '../support/errors.ts'
import { OUR_SCHEMAS } from './blockers.ts'
import { MIGRATION } from './bounds.ts'
import { isOutage, type Queryable, type Sql, type Transaction, TURN_LOCK } from './client.ts'
import { appliedMigrations, applyMigrations, type Migration, readMigrations } from './migration-log.ts'

interface Release {
  migrations: Migration[]
  definitions: string
  digest: string
}

interface Outstanding {
  migrations: Migration[]
  definitions: boolean
}

function thisRelease(definitions: string): Release {
  const migrations = readMigrations()
  // With the migration in it, a later release can go back to an earlier text.
  const digest = createHash('sha256')
    .update(`${migrations.at(-1)?.hash}${definitions}`)
    .digest('hex')
  return { migrations, definitions, digest }
}

/**
 * An older process must not put its older views back. It knows itself for older by a migration that it does not have,
 * or by finding that its definitions were applied before.
 */
async function findOutstanding(sql: Queryable, { migrations, digest }: Release): Promise<Outstanding> {
  const done = await appliedMigrations(sql)
  if (done.length === 0) return { migrations, definitions: true }
  const defined = await sql`select from unitmirror.definitions where digest = ${digest}`
  const missing = migrations.filter((migration) => !done.includes(migration.folderMillis))
  const isOlder = done.length + missing.length > migrations.length
  return { migrations: missing, definitions: !isOlder && defined.length === 0 }
}

/** One process at a time changes the schema or its grants. The turn ends with the transaction. */
export async function awaitSchemaTurn(tx: Transaction): Promise<void> {
  await tx`select pg_advisory_xact_lock(hashtext('unitmirror migrations'))`
}

/**
 * Locks taken one by one, as the statements need them, would cross those of a reader, and Postgres might cancel the reader
 * as a deadlock. So all are taken first, and given up sooner than it looks for one.
 */
export async function lockEverything(tx: Transaction): Promise<void> {
  const relations = await tx<{ name: string }[]>`
    select oid::regclass::text as name from pg_class
    where relnamespace::regnamespace::text = any(${OUR_SCHEMAS}::text[]) and relkind in ('r', 'v')
      and pg_has_role(relowner, 'usage')
    order by relkind desc, relnamespace::regnamespace::text`
  // Writers hold several tables at once, so a busy mirror would never be free of them unless they waited for their turn.
  await tx`select pg_advisory_xact_lock(${tx.unsafe(TURN_LOCK)}, hashtext(id)) from unitmirror.connections`
  await tx.unsafe(`set local lock_timeout = '400ms'; lock table ${relations.map(({ name }) => name).join(', ')}`)
}

/** Does the work of `migrate` within a transaction of the caller's. */
export async function upgrade(tx: Transaction, definitionsText: string): Promise<number> {
  const release = thisRelease(definitionsText)
  await awaitSchemaTurn(tx)
  const { migrations, definitions } = await findOutstanding(tx, release)
  const isFirst = migrations.length === release.migrations.length
  if (!isFirst && (definitions || migrations.length > 0)) await lockEverything(tx)
  await applyMigrations(tx, migrations)
  if (definitions) {
    await tx.unsafe(release.definitions)
    await tx`insert into unitmirror.definitions (digest) values (${release.digest})`
  }
  return migrations.length
}

function remedyFor(error: unknown): string {
  if (errorCode(error) === '42501')
    return 'Give the role CREATE on this database (GRANT CREATE ON DATABASE), or make it the owner. A login that `unitmirror reader` made is for SQL clients only, and needs neither.'
  if (isOutage(error)) return 'Run `unitmirror migrate` again once the database can take it.'
  return 'Remove what is in the way, such as a view of your own that depends on ours, then run `unitmirror migrate`.'
}

/**
 * Applies drizzle-kit's migrations, then the views and comments, and returns how many migrations ran. Drizzle's own
 * migrator takes no lock; one transaction holds this lock, so it also works through a transaction pooler.
 */
export async function migrate(sql: Sql, definitions: string): Promise<number> {
  const release = thisRelease(definitions)
  try {
    // Most starts have nothing to do, and need not wait for the lock.
    const outstanding = await findOutstanding(sql, release)
    if (outstanding.migrations.length === 0 && !outstanding.definitions) return 0
    return await sql.within(MIGRATION).begin((tx) => upgrade(tx, definitions))
  } catch (error) {
    const cause = errorClause(error)
    throw new Failure(`A migration failed and was rolled back: ${cause}. ${remedyFor(error)}`)
  }
}
