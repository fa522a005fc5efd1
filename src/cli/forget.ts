import type { Command } from 'commander'
import type { App } from '../app/app.ts'
import { personalDataOf } from '../mirror/erasure.ts'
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
  vendor: (typeof vendors)[number]
}

/** Needs no credentials, so it also works for a connection that was removed. */
async function findPeople({ database: { sql } }: App, who: string, connection?: string): Promise<Match[]> {
  const matches: Match[] = []
  for (const vendor of vendors) {
    const people = personalDataOf(vendor)?.resource
    if (!people) continue
    const rows = await sql<{ connection: string; id: string }[]>`
      select connection_id as connection, id from ${sql(vendor.name)}.${sql(people)}
      where (id = ${who} or lower(email) = lower(${who})) and connection_id = coalesce(${connection ?? null}, connection_id)`
    matches.push(...rows.map((row) => ({ ...row, vendor })))
  }
  return matches
}

async function forgetOne(app: App, who: string, options: Options): Promise<boolean> {
  const matches = await findPeople(app, who.replace(/^(contacts|tenants):/, ''), options.connection)
  const [match] = matches
  const rules = match && personalDataOf(match.vendor)
  if (!match || !rules)
    throw new Failure('The mirror holds no such contact. Check the id, or run `unitmirror sync` first.')
  if (matches.length > 1) {
    const choices = matches.map(({ id, connection }) => `${id} --connection ${connection}`).join('\n  ')
    throw new UsageError(`Several contacts match. Forget each by one of:\n  ${choices}`)
  }
  const { id, connection, vendor } = match
  if (!options.yes)
    await confirm(`Erase the personal details of ${id} in "${connection}" for good?`, app.lifetime.signal)
  const owner = (await app.directory.find(connection)) ?? { id: connection, resources: vendor.resources }
  const { rows, versions, events } = await forget(app.database.sql, owner, rules, id)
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
    .argument('<contact>', "the contact's id or email address")
    .option('--connection <name>', "the contact's connection")
    .option('--yes', 'do not ask for confirmation')
    .option(...JSON_FLAG)
    .action((who: string, options: Options) => runWithApp((app) => forgetOne(app, who, options)))
}
