// Puts a backup in its place: private, and either whole or not at all.
import { open, realpath, stat } from 'node:fs/promises'
import { resolve } from 'node:path'
import { errorCode, Failure, UsageError } from '../support/errors.ts'
import { replaceFile } from '../support/files.ts'
import { looksSealed } from './envelope.ts'

const NO_ROOM = 'Make room there, or choose a file on another disk.'
const REMEDIES: Record<string, string> = {
  ENOSPC: `the disk is full. ${NO_ROOM}`,
  EDQUOT: `your quota on the disk is used up. ${NO_ROOM}`,
  EFBIG: `it is larger than a file may be there. ${NO_ROOM}`,
  ENOENT: 'its folder does not exist. Make the folder, or choose another.',
}

function cannotWrite(path: string, error: unknown): Failure {
  const code = errorCode(error) ?? 'an error'
  const remedy = REMEDIES[code] ?? `the system answered ${code}. Choose a file in a folder that you may write to.`
  return new Failure(`Cannot write ${path}: ${remedy}`)
}

async function isBackup(path: string): Promise<boolean> {
  const file = await open(path).catch((error: unknown) => Promise.reject(cannotWrite(path, error)))
  return looksSealed(file).finally(() => file.close())
}

/** Follows a link, and refuses to replace anything but an empty file or an earlier backup. */
export async function resolveDestination(name: string): Promise<{ path: string; replacesBackup: boolean }> {
  if (name === '-') throw new UsageError('A backup cannot go to standard output. Name a file.')
  const path = await realpath(name).catch(() => resolve(name))
  const existing = await stat(name).catch(() => undefined)
  if (existing ? !existing.isFile() : /(^|\/)$/.test(name))
    throw new UsageError(`"${name}" is not a file. Name one, such as mirror.backup.`)
  if (existing && !(await isBackup(path)))
    throw new UsageError(`${path} exists and is not a backup, so it is left alone. Choose another name, or remove it.`)
  return { path, replacesBackup: Boolean(existing?.size) }
}

/** Returns the size. Until the last byte is on the disk, whatever was at `path` stays as it is. */
export function writePrivately(path: string, chunks: AsyncIterable<Buffer>): Promise<number> {
  return replaceFile(path, chunks, { mode: 0o600, explain: (error) => cannotWrite(path, error) })
}
