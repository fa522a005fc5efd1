import { randomBytes } from 'node:crypto'
import { type Database, onlyRow, quoteName, quoteText, type Transaction } from '../db/client.ts'
import { describeError, errorCode, Failure } from '../support/errors.ts'

export interface Reader {
  name: string
  /** False where the login existed, and only its password is new. */
  created: boolean
  url: string
}

const OUR_CREDENTIALS = ['user', 'password', 'passfile', 'sslcert', 'sslkey', 'sslpassword']

function loginUrl(address: string, database: string, name: string, password: string): string {
  const url = new URL(address)
  url.username = name
  url.password = password
  // Left out, it would default to the name of the login.
  if (url.pathname.length <= 1) url.pathname = `/${encodeURIComponent(database)}`
  for (const parameter of OUR_CREDENTIALS) url.searchParams.delete(parameter)
  return url.href
}

/** ALTER ROLE takes no parameters, and a password in its text would reach the log of a server that records DDL. */
async function setPassword(tx: Transaction, name: string, password: string): Promise<void> {
  await tx`select set_config('unitmirror.reader', ${name}, true), set_config('unitmirror.password', ${password}, true)`
  await tx`do $$ begin
    execute format('alter role %I password %L', current_setting('unitmirror.reader'), current_setting('unitmirror.password'));
  end $$`
}

async function saveRole(tx: Transaction, name: string, password: string): Promise<{ created: boolean; home: string }> {
  // A migration under way would not see this reader, nor this reader its tables.
  await tx`select pg_advisory_xact_lock(hashtext('unitmirror migrations'))`
  const { home } = onlyRow(await tx<{ home: string }[]>`select current_database() as home`)
  // Roles belong to the whole server. 99-readers.sql finds ours by this comment too.
  const mark = `unitmirror reader of ${home}`
  const [existing] = await tx<{ mark: string | null }[]>`
    select shobj_description(oid, 'pg_authid') as mark from pg_roles where rolname = ${name}`
  if (existing && existing.mark !== mark) {
    throw new Failure(
      `The role ${name} exists, and unitmirror did not make it for this database, so it is left alone. Choose another name.`,
    )
  }
  const role = quoteName(name)
  if (!existing) {
    await tx.unsafe(`
      create role ${role} login;
      comment on role ${role} is ${quoteText(mark)};
      alter role ${role} set default_transaction_read_only = on;
      alter role ${role} set jit = off`)
  }
  await setPassword(tx, name, password)
  await tx.unsafe(`grant connect on database ${quoteName(home)} to ${role}`)
  await tx`call reports_base.grant_reading(${name})`
  return { created: !existing, home }
}

/** Makes a login that reads the mirror, its history and the reports, or gives one that we made a new password. */
export async function saveReader({ sql, url }: Database, name: string): Promise<Reader> {
  const password = randomBytes(24).toString('hex')
  try {
    const { created, home } = await sql.begin((tx) => saveRole(tx, name, password))
    return { name, created, url: loginUrl(url, home, name, password) }
  } catch (error) {
    if (errorCode(error) !== '42501') throw error
    const { own } = onlyRow(await sql<{ own: string }[]>`select quote_ident(current_user) as own`)
    throw new Failure(
      `The role ${own} may not manage the login ${name}: ${describeError(error)}. Have an administrator run ` +
        `ALTER ROLE ${own} CREATEROLE, or run this one command with an administrator's DATABASE_URL.`,
    )
  }
}
