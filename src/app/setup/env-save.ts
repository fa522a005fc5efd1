import * as fs from 'node:fs'
import { dirname } from 'node:path'
import { errorCode, Failure, UsageError } from '../../support/errors.ts'
import { replaceFile } from '../../support/files.ts'
import { isPlaceholder } from '../../support/settings.ts'
import { decodeText, parseEnvText, readBytes } from '../env-file.ts'
import { type Changes, editEnv } from './env-edit.ts'

/** A link stays a link. */
const targetOf = (path: string): string => (fs.existsSync(path) ? fs.realpathSync(path) : path)

/** Throws unless something could be made at this path, along with any folders that are missing above it. */
export function requireWritable(path: string, remedy: string): void {
  let folder = dirname(targetOf(path))
  while (!fs.existsSync(folder)) folder = dirname(folder)
  try {
    fs.accessSync(`${folder}/`, fs.constants.W_OK)
  } catch (error) {
    throw new UsageError(`Cannot write to ${folder} (${errorCode(error)}). ${remedy}`)
  }
}

/** The file keeps its owner, since under sudo the service's own user must still be able to read it. */
function writePrivately(path: string, bytes: Buffer, owner?: fs.Stats): Promise<unknown> {
  const explain = (error: unknown): Failure =>
    new Failure(
      `Cannot write ${path} (${errorCode(error)}), so no setting was changed. Check that the disk has room, and that you may replace the file.`,
    )
  return replaceFile(path, [bytes], { mode: 0o600, owner, explain })
}

function unusedBackupName(path: string): string {
  let number = 1
  while (fs.existsSync(`${path}.backup-${number}`)) number += 1
  return `${path}.backup-${number}`
}

/** Applies the changes to the file as it is now. If that overwrites a value, returns where the earlier file is kept. */
export async function saveEnv(path: string, changes: Changes): Promise<{ backup?: string }> {
  const target = targetOf(path)
  const before = readBytes(target)
  const after = editEnv(before, changes, path)
  const overwrites = Object.entries(parseEnvText(decodeText(before), path)).some(
    ([name, value]) => value !== '' && !isPlaceholder(value) && (changes[name] ?? value) !== value,
  )
  const owner = fs.statSync(target, { throwIfNoEntry: false })
  const backup = overwrites ? unusedBackupName(target) : undefined
  if (backup) await writePrivately(backup, before, owner)
  await writePrivately(target, after, owner)
  return { backup }
}
