import type { Command } from 'commander'
import { saveReader } from '../reports/reader.ts'
import { UsageError } from '../support/errors.ts'
import { flagValue } from './arguments.ts'
import { JSON_FLAG, note, print, printJson } from './output.ts'
import { runWithApp } from './run.ts'

const FIGURES_ONLY = 'It reads only the reports that hold totals, and no customer, rental or invoice.'
const STILL_FIGURES_ONLY = 'It stays figures-only. For a login that sees customers too, choose another name.'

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
    .option('--figures-only', 'for a lender or an investor: totals only, and no person')
    .option(...JSON_FLAG)
    .action((name: string, options: { json?: boolean; figuresOnly?: boolean }) =>
      runWithApp(async ({ database, embedded }) => {
        const { created, url, figuresOnly, alsoReads } = await saveReader(database, name, options)
        const done = created ? `Made the read-only login ${name}` : `Reset the password of ${name}`
        note(`${done}. The password is shown only this once.`)
        if (figuresOnly) note(options.figuresOnly ? FIGURES_ONLY : STILL_FIGURES_ONLY)
        if (alsoReads.length > 0)
          note(`Warning: It can also read these of your own. Check that they name nobody: ${alsoReads.join(', ')}.`)
        if (embedded) note('The embedded database answers on this machine only, and only while unitmirror runs.')
        if (options.json) printJson({ name, created, url, figures_only: figuresOnly })
        else print(url)
        return true
      }),
    )
}
