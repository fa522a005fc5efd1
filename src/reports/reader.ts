import { randomBytes } from 'node:crypto'
import { type Database, onlyRow, quoteName, quoteText, type Transaction } from '../db/client.ts'
import { awaitSchemaTurn } from '../db/migrate.ts'
import { describeError, errorCode, Failure } from '../support/errors.ts'
import { findOtherReach } from './reader-reach.ts'

interface Reader {
  name: string
  /** False where the login existed, and only its password is new. */
  created: boolean
  url: string
  figuresOnly: boolean
  /** The user's own tables, views and functions that a figures-only login can read all the same. */
  alsoReads: string[]
}

interface Wish {
  /** A login that has this keeps it, whether or not it is asked for again. */
  figuresOnly?: boolean
}

type Role = Omit<Reader, 'name' | 'url'> & { home: string }

const MOST_NAMED = 3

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

/** Roles belong to the whole server. 5-finish/2-readers.sql finds ours, and their kind, by this comment too. */
function markOf(home: string, figuresOnly: boolean): string {
  return `unitmirror ${figuresOnly ? 'figures-only ' : ''}reader of ${home}`
}

/** Throws if the login can read more of ours than the figures, and returns what it can read of the user's. */
async function checkReach(tx: Transaction, name: string): Promise<string[]> {
  const reach = await findOtherReach(tx, name)
  const ours = reach.filter((each) => each.ours).map((each) => each.name)
  if (ours.length === 0) return reach.map((each) => each.name)
  const named = `${ours.slice(0, MOST_NAMED).join(', ')}${ours.length > MOST_NAMED ? ' and more' : ''}`
  throw new Failure(
    `${name} could still read ${named}, through a grant to PUBLIC or a role that it belongs to. Revoke that, then run this again. Nothing was changed.`,
  )
}

async function saveRole(tx: Transaction, name: string, password: string, wish: Wish): Promise<Role> {
  // A migration under way would not see this reader, nor this reader its tables.
  await awaitSchemaTurn(tx)
  const { home } = onlyRow(await tx<{ home: string }[]>`select current_database() as home`)
  const [existing] = await tx<{ mark: string | null }[]>`
    select shobj_description(oid, 'pg_authid') as mark from pg_roles where rolname = ${name}`
  const sawPeople = existing?.mark === markOf(home, false)
  const sawFigures = existing?.mark === markOf(home, true)
  if (existing && !sawPeople && !sawFigures) {
    throw new Failure(
      `The role ${name} exists, and unitmirror did not make it for this database, so it is left alone. Choose another name.`,
    )
  }
  const figuresOnly = sawFigures || Boolean(wish.figuresOnly)
  const role = quoteName(name)
  if (!existing) {
    await tx.unsafe(`
      create role ${role} login;
      alter role ${role} set default_transaction_read_only = on;
      alter role ${role} set jit = off`)
  }
  await tx.unsafe(`comment on role ${role} is ${quoteText(markOf(home, figuresOnly))}`)
  await setPassword(tx, name, password)
  await tx.unsafe(`grant connect on database ${quoteName(home)} to ${role}`)
  // What it was given in the user's own schemas was meant for a login that may see people.
  if (sawPeople && figuresOnly) await tx`call reports_base.revoke_reading(${name}, '')`
  await tx`call reports_base.grant_reading(${name})`
  return { created: !existing, home, figuresOnly, alsoReads: figuresOnly ? await checkReach(tx, name) : [] }
}

/** Makes a login that reads the mirror, its history and the reports, or only totals. One that we made gets a new password. */
export async function saveReader({ sql, url }: Database, name: string, wish: Wish = {}): Promise<Reader> {
  const password = randomBytes(24).toString('hex')
  try {
    const { home, ...role } = await sql.begin((tx) => saveRole(tx, name, password, wish))
    return { name, ...role, url: loginUrl(url, home, name, password) }
  } catch (error) {
    if (errorCode(error) !== '42501') throw error
    const { own } = onlyRow(await sql<{ own: string }[]>`select quote_ident(current_user) as own`)
    throw new Failure(
      `The role ${own} may not manage the login ${name}: ${describeError(error)}. Have an administrator run ` +
        `ALTER ROLE ${own} CREATEROLE, or run this one command with an administrator's DATABASE_URL.`,
    )
  }
}
