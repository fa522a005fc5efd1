import { join } from 'node:path'
import type { Command } from 'commander'
import type { Basics } from '../app/app.ts'
import type { Manifest } from '../backup/contents.ts'
import { number } from '../support/display.ts'
import { counted } from '../support/words.ts'
import { JSON_FLAG, note, print, printJson } from './output.ts'
import { runCommand } from './run.ts'

interface Options {
  json?: boolean
}

const LEFT_OUT =
  'A backup leaves out the encryption key and the other settings, reader logins, and your own tables, columns and views.'

function summary(file: string, { release, taken_at, tables }: Manifest, rows: number): object {
  return { file, release, taken_at, tables: tables.length, rows }
}

async function runBackup(basics: Basics, file: string, options: Options): Promise<boolean> {
  const { settings } = basics
  const { backUp } = await import('../app/backup.ts')
  const { path, manifest, rows, bytes, usersOwn, isEmbedded } = await backUp(basics, file)
  if (options.json) printJson({ ...summary(path, manifest, rows), bytes, left_out: usersOwn })
  else print(`Backed up ${counted(rows, 'row')} as of ${manifest.taken_at} to ${path} (${number(bytes / 1e6)} MB).`)
  note(`The file holds customers' details, so keep it private. ${LEFT_OUT}`)
  if (usersOwn.length > 0) note(`These are your own, and were left out: ${usersOwn.join(', ')}.`)
  const keys = [
    ...(isEmbedded && settings.encryptionKeys.length === 0 ? [] : ['ENCRYPTION_KEY']),
    ...(isEmbedded ? [`encryptionKey in ${join(settings.dataDir, 'secrets.json')}`] : []),
  ]
  note(`Stored secrets cannot be opened without their key, so keep a copy of ${keys.join(', and of ')} elsewhere.`)
  return true
}

async function runRestore(basics: Basics, file: string, options: Options): Promise<boolean> {
  const { restore } = await import('../app/backup.ts')
  const restored = await restore(basics, file, () => note("The rows are in. Working out the reports' figures."))
  const { manifest, rows, secretProblems, undefinedConnections, unfinished } = restored
  const warnings = [
    ...secretProblems,
    ...undefinedConnections.map(
      (id) =>
        `Settings defined the connection "${id}", and are missing here. Copy the ${id.toUpperCase()}_* settings too.`,
    ),
  ]
  if (options.json) printJson({ ...summary(file, manifest, rows), warnings })
  else print(`Restored ${counted(rows, 'row')} as of ${manifest.taken_at}, from unitmirror ${manifest.release}.`)
  note(`${LEFT_OUT} Make each login again with \`unitmirror reader\`.`)
  for (const warning of warnings) note(`Warning: ${warning}`)
  if (unfinished)
    note(
      `Error: The rows are restored, but the reports are not ready: ${unfinished} Run \`unitmirror migrate\` to finish.`,
    )
  note('Run `unitmirror sync --full` to catch up, and repeat any `unitmirror forget` that came after the backup.')
  return !unfinished
}

export function registerBackup(program: Command): void {
  program
    .command('backup')
    .description('write one snapshot of the mirror, its history and its events to a file; unitmirror may keep running')
    .argument('<file>', 'the file to write; an earlier backup of that name is replaced')
    .option(...JSON_FLAG)
    .addHelpText('after', `\n${LEFT_OUT}`)
    .action((file: string, options: Options) => runCommand((basics) => runBackup(basics, file, options)))
  program
    .command('restore')
    .description('load a backup into an empty database, embedded or on a server')
    .argument('<file>', 'a file that `unitmirror backup` wrote, in this release or an earlier one')
    .option(...JSON_FLAG)
    .addHelpText('after', `\n${LEFT_OUT}`)
    .action((file: string, options: Options) => runCommand((basics) => runRestore(basics, file, options)))
}
