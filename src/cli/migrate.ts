import type { Command } from 'commander'
import { openQueues } from '../app/app.ts'
import { counted } from '../support/words.ts'
import { print } from './output.ts'
import { runWithApp } from './run.ts'

export function registerMigrate(program: Command): void {
  program
    .command('migrate')
    .description('bring the tables, views and job queues up to date')
    .action(() =>
      runWithApp(async (app) => {
        await openQueues(app)
        print(`The database is up to date (${counted(app.migrationsApplied, 'migration')} applied).`)
        return true
      }),
    )
}
