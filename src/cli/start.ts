import type { Command } from 'commander'
import { type Basics, isUnconfigured, openApp } from '../app/app.ts'
import { announce, consoleLines, invocation, sqlClientLines } from './banner.ts'
import { runDemo } from './demo.ts'
import { runCommand } from './run.ts'

async function serve(basics: Basics, roles: { web: boolean; worker: boolean }): Promise<undefined> {
  const app = await openApp({ ...basics, roles: { receiver: roles.web, worker: roles.worker } })
  if (roles.web && roles.worker && app.embedded && (await isUnconfigured(app))) {
    announce(app, [
      'No credentials, stored connection or DATABASE_URL, so this is the demo.',
      `To mirror your own account, run \`${invocation()} init\`.`,
    ])
    return runDemo(basics, app.embedded)
  }
  const { startProcesses, takePort } = await import('../app/processes.ts')
  const listener = roles.web ? await takePort(basics) : undefined
  await startProcesses(app, { listener, worker: roles.worker })
  const isTokenSet = basics.settings.adminToken !== undefined
  if (app.embedded)
    announce(app, [...(listener ? consoleLines(app, listener.url, isTokenSet) : []), ...sqlClientLines(app)])
}

export function registerStart(program: Command): void {
  const commands = [
    ['start', 'migrate, then run the receiver and the workers; with nothing set up, run the demo', true, true],
    ['web', 'run only the receiver, as one of any number', true, false],
    ['worker', 'run only the workers, as one of any number', false, true],
  ] as const
  for (const [name, description, web, worker] of commands) {
    program
      .command(name)
      .description(description)
      .action(() => runCommand((basics) => serve(basics, { web, worker }), 'server'))
  }
}
