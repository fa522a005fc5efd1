import type { Command } from 'commander'
import { openApp, openQueues } from '../app/app.ts'
import { requireFreshFacts } from '../app/facts.ts'
import { counted } from '../support/words.ts'
import { print } from './output.ts'
import { runCommand } from './run.ts'

export function registerMigrate(program: Command): void {
  program
    .command('migrate')
    .description('bring the tables, views and job queues up to date')
    .action(() =>
      runCommand(async (basics) => {
        const app = await openApp(basics)
        await openQueues(app)
        await requireFreshFacts(app)
        print(`The database is up to date (${counted(app.migrationsApplied, 'migration')} applied).`)
        return true
      }),
    )
}
