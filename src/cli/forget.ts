import type { Command } from 'commander'
import type { App } from '../app/app.ts'
import { tryForFreshFacts } from '../app/facts.ts'
import { personalDataOf } from '../mirror/erasure/register.ts'
import { forget } from '../mirror/forget.ts'
import { vendors } from '../sources/kinds.ts'
import { Failure, UsageError } from '../support/errors.ts'
import { counted } from '../support/words.ts'
import { confirm } from './input.ts'
import { JSON_FLAG, print, printJson } from './output.ts'
import { runWithApp } from './run.ts'

interface Options {
  connection?: string
  yes?: boolean
  json?: boolean
}

interface Match {
  connection: string
  id: string
  /** Found only by an address in the history. */
  former: boolean
}

/** Needs no credentials, so it also works for a connection that was removed. */
async function findPeople({ database: { sql } }: App, who: string, connection?: string): Promise<Match[]> {
  const matches: Match[] = []
  for (const vendor of vendors) {
    const people = personalDataOf(vendor)?.resource
    if (!people) continue
    const addresses = await sql<(Match & { email: string | null })[]>`
      select connection_id as connection, id, address.email, address.former
      from ${sql(vendor.name)}.${sql(people)} person cross join lateral (
        select person.email, false as former
        union select past.raw ->> 'email', true from unitmirror.past_versions past
        where past.connection_id = person.connection_id and past.resource = ${people} and past.id = person.id
      ) as address
      where connection_id = coalesce(${connection ?? null}, connection_id) order by connection_id, id, former`
    for (const { email, ...match } of addresses) {
      // Compared here, since lower() in Postgres knows only ASCII in some locales.
      if (match.id !== who && email?.trim().toLowerCase() !== who.toLowerCase()) continue
      if (!matches.some(({ id, connection }) => id === match.id && connection === match.connection)) matches.push(match)
    }
  }
  return matches
}

function describeChoice({ id, connection, former }: Match): string {
  return `${id} --connection ${connection}${former ? '  # had this address before' : ''}`
}

async function forgetOne(app: App, who: string, options: Options): Promise<boolean> {
  const matches = await findPeople(app, who.replace(/^(contacts|tenants):/, ''), options.connection)
  const [match] = matches
  if (!match) throw new Failure('The mirror holds no such contact. Check the id, or run `unitmirror sync` first.')
  if (matches.length > 1)
    throw new UsageError(
      `Several contacts match. Forget each by one of:\n  ${matches.map(describeChoice).join('\n  ')}`,
    )
  const { id, connection } = match
  if (!options.yes)
    await confirm(`Erase the personal details of ${id} in "${connection}" for good?`, app.lifetime.signal)
  const { rows, versions, events } = await forget(app.database.sql, connection, id)
  await tryForFreshFacts(app)
  if (options.json) printJson({ connection, id, rows, versions, events })
  else
    print(
      `Erased ${id} from ${counted(rows, 'row')}, ${counted(versions, 'past version')} and ${counted(events, 'event')}. Later syncs keep the details out.`,
    )
  return true
}

export function registerForget(program: Command): void {
  program
    .command('forget')
    .description("erase one contact's personal details from tables, history and events; amounts stay")
    .argument('<contact>', "the contact's id, or a present or former email address")
    .option('--connection <name>', "the contact's connection")
    .option('--yes', 'do not ask for confirmation')
    .option(...JSON_FLAG)
    .action((who: string, options: Options) => runWithApp((app) => forgetOne(app, who, options)))
}
