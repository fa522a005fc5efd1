import type { Command } from 'commander'
import type { Basics } from '../app/app.ts'
import { type Finding, failure, ok, reworded } from '../app/doctor/finding.ts'
import { sendTestAlerts } from '../app/doctor/health.ts'
import { diagnose } from '../app/doctor/index.ts'
import { NotSetUp, openOwnData } from '../app/own-data.ts'
import { Failure, UsageError } from '../support/errors.ts'
import { counted } from '../support/words.ts'
import { withoutQuotes } from '../upstream/quotes.ts'
import { JSON_FLAG, print, printJson } from './output.ts'
import { runCommand } from './run.ts'
import { chooseConnections } from './sessions.ts'

const LABELS = { ok: 'ok  ', warning: 'warn', failure: 'FAIL' }

interface Options {
  json?: boolean
  testAlert?: boolean
}

async function* examine(basics: Basics, name: string | undefined, { testAlert }: Options): AsyncGenerator<Finding> {
  yield ok('settings', 'All are valid.')
  if (testAlert) return yield* await sendTestAlerts(basics.settings.alerts, basics.lifetime.signal)
  try {
    const app = await openOwnData(basics, { mayBegin: true })
    if (name) await chooseConnections(app, name)
    yield* diagnose(app, name || undefined)
  } catch (error) {
    if (!(error instanceof Failure) || (error instanceof UsageError && !(error instanceof NotSetUp))) throw error
    yield failure('database', error.message)
  }
}

async function doctor(basics: Basics, name: string | undefined, options: Options): Promise<boolean> {
  const { json } = options
  const findings: Finding[] = []
  for await (const finding of examine(basics, name, options)) {
    findings.push(finding)
    if (!json)
      print(
        `${LABELS[finding.level]}  ${finding.subject}: ${finding.message}${finding.remedy ? `\n      ${finding.remedy}` : ''}`,
      )
  }
  const count = (level: Finding['level']): number => findings.filter((finding) => finding.level === level).length
  if (json) printJson(findings.map((finding) => reworded(finding, withoutQuotes)))
  else print(`\n${counted(count('failure'), 'failure')}, ${counted(count('warning'), 'warning')}.`)
  return count('failure') === 0
}

export function registerDoctor(program: Command): void {
  program
    .command('doctor')
    .description(
      'check settings, database, credentials, scopes, what the API can do, what the data shows, and health (about 60 calls a connection)',
    )
    .argument('[connection]', 'one connection (default: all)')
    .option('--test-alert', 'only send a test message to ALERT_URL and ALERT_EMAIL')
    .option(JSON_FLAG[0], 'print JSON, with no personal values, which is safe to attach to a bug report')
    .action((name: string | undefined, options: Options) => runCommand((basics) => doctor(basics, name, options)))
}
