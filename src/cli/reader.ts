import type { Command } from 'commander'
import { saveReader } from '../reports/reader.ts'
import { UsageError } from '../support/errors.ts'
import { flagValue } from './arguments.ts'
import { JSON_FLAG, note, print, printJson } from './output.ts'
import { runWithApp } from './run.ts'

function loginName(text: string): string {
  if (/^(?!pg_|public$|none$)[a-z][a-z0-9_]{0,62}$/.test(text)) return text
  throw new UsageError(
    'must be up to 63 lower-case letters, digits and underscores, starting with a letter, and not public, none or pg_...',
  )
}

export function registerReader(program: Command): void {
  program
    .command('reader')
    .description('make a read-only database login for a BI tool, or reset its password')
    .argument('<name>', 'the name of the login, such as metabase', flagValue(loginName))
    .option(...JSON_FLAG)
    .action((name: string, options: { json?: boolean }) =>
      runWithApp(async ({ database, embedded }) => {
        const reader = await saveReader(database, name)
        const done = reader.created ? `Made the read-only login ${name}` : `Reset the password of ${name}`
        note(`${done}. The password is shown only this once.`)
        if (embedded) note('The embedded database answers on this machine only, and only while unitmirror runs.')
        if (options.json) printJson(reader)
        else print(reader.url)
        return true
      }),
    )
}
