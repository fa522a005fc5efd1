import type { Command } from 'commander'
import type { Basics } from '../app/app.ts'
import { type Finding, failure, ok } from '../app/doctor/finding.ts'
import { diagnose } from '../app/doctor/index.ts'
import { NotSetUp, openOwnData } from '../app/own-data.ts'
import { Failure, UsageError } from '../support/errors.ts'
import { counted } from '../support/words.ts'
import { JSON_FLAG, print, printJson } from './output.ts'
import { runCommand } from './run.ts'
import { chooseConnections } from './sessions.ts'

const LABELS = { ok: 'ok  ', warning: 'warn', failure: 'FAIL' }

async function* examine(basics: Basics, name?: string): AsyncGenerator<Finding> {
  yield ok('settings', 'All are valid.')
  try {
    const app = await openOwnData(basics, { mayBegin: true })
    yield* diagnose(app, name ? await chooseConnections(app, name) : await app.directory.ids())
  } catch (error) {
    if (!(error instanceof Failure) || (error instanceof UsageError && !(error instanceof NotSetUp))) throw error
    yield failure('database', error.message)
  }
}

async function doctor(basics: Basics, name: string | undefined, json?: boolean): Promise<boolean> {
  const findings: Finding[] = []
  for await (const finding of examine(basics, name)) {
    findings.push(finding)
    if (!json)
      print(
        `${LABELS[finding.level]}  ${finding.subject}: ${finding.message}${finding.remedy ? `\n      ${finding.remedy}` : ''}`,
      )
  }
  const count = (level: Finding['level']): number => findings.filter((finding) => finding.level === level).length
  if (json) printJson(findings)
  else print(`\n${counted(count('failure'), 'failure')}, ${counted(count('warning'), 'warning')}.`)
  return count('failure') === 0
}

export function registerDoctor(program: Command): void {
  program
    .command('doctor')
    .description('check settings, database, credentials, scopes and what the API can do (about 60 calls a connection)')
    .argument('[connection]', 'one connection (default: all)')
    .option(...JSON_FLAG)
    .action((name: string | undefined, options: { json?: boolean }) =>
      runCommand((basics) => doctor(basics, name, options.json)),
    )
}
