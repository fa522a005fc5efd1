import type { Command } from 'commander'
import { UsageError } from '../support/errors.ts'
import { stdout } from './output.ts'
import { runToExit } from './run.ts'

export function registerInit(program: Command): void {
  program
    .command('init')
    .description('ask for what is needed, check it, and write .env')
    .action(() =>
      runToExit(async (lifetime) => {
        if (!process.stdin.isTTY || !stdout.isTTY) {
          throw new UsageError(
            '`init` asks questions, so it needs a terminal. Without one, copy .env.example to .env and edit it, or set the variables in the environment.',
          )
        }
        const { runInit } = await import('./init/flow.ts')
        return runInit(lifetime)
      }),
    )
}
