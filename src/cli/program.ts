import { Command, CommanderError } from 'commander'
import { VERSION } from '../support/package.ts'
import { registerBackup } from './backup.ts'
import { registerConnections } from './connections.ts'
import { registerDemo } from './demo.ts'
import { registerDigest } from './digest.ts'
import { registerDoctor } from './doctor.ts'
import { registerEvents } from './events.ts'
import { registerForget } from './forget.ts'
import { registerInit } from './init.ts'
import { registerMigrate } from './migrate.ts'
import { exit, stderr, stdout } from './output.ts'
import { registerReader } from './reader.ts'
import { registerReport } from './report.ts'
import { registerSql } from './sql.ts'
import { registerStart } from './start.ts'
import { registerStatus } from './status.ts'
import { registerSync } from './sync.ts'
import { registerVerify } from './verify.ts'
import { registerWebhooks } from './webhooks.ts'

const program = new Command('unitmirror')
  .description("Keeps a self-storage operator's data live in their own Postgres.")
  .configureOutput({ writeOut: stdout.write, writeErr: stderr.write })
  .version(VERSION)
  .showHelpAfterError('Add --help to see the usage.')
  .addHelpText('after', '\nSettings come from the environment or a .env file; .env.example lists them.')
  .exitOverride()

for (const register of [
  registerInit,
  registerStart,
  registerDemo,
  registerMigrate,
  registerSync,
  registerVerify,
  registerStatus,
  registerReport,
  registerDigest,
  registerSql,
  registerReader,
  registerEvents,
  registerWebhooks,
  registerConnections,
  registerForget,
  registerBackup,
  registerDoctor,
]) {
  register(program)
}

try {
  await program.parseAsync()
} catch (error) {
  if (!(error instanceof CommanderError)) throw error
  await exit(error.exitCode === 0 ? 0 : 2)
}
