// Puts a backup in its place: private, and either whole or not at all.
import { randomBytes } from 'node:crypto'
import { type FileHandle, open, realpath, rename, rm, stat } from 'node:fs/promises'
import { dirname, join, resolve } from 'node:path'
import { errorCode, Failure, UsageError } from '../support/errors.ts'
import { looksSealed } from './envelope.ts'

const NO_ROOM = 'Make room there, or choose a file on another disk.'
const REMEDIES: Record<string, string> = {
  ENOSPC: `the disk is full. ${NO_ROOM}`,
  EDQUOT: `your quota on the disk is used up. ${NO_ROOM}`,
  EFBIG: `it is larger than a file may be there. ${NO_ROOM}`,
  ENOENT: 'its folder does not exist. Make the folder, or choose another.',
}

/** The database's socket fails with the same kind of code, so only the file's own operations go through this. */
function onFile<T>(path: string, operation: Promise<T>): Promise<T> {
  return operation.catch((error: unknown) => {
    const code = errorCode(error) ?? 'an error'
    const remedy = REMEDIES[code] ?? `the system answered ${code}. Choose a file in a folder that you may write to.`
    throw new Failure(`Cannot write ${path}: ${remedy}`)
  })
}

async function using<T>(file: FileHandle, work: (file: FileHandle) => Promise<T>): Promise<T> {
  return work(file).finally(() => file.close())
}

/** Follows a link, and refuses to replace anything but an empty file or an earlier backup. */
export async function resolveDestination(name: string): Promise<string> {
  if (name === '-') throw new UsageError('A backup cannot go to standard output. Name a file.')
  const path = await realpath(name).catch(() => resolve(name))
  const existing = await stat(name).catch(() => undefined)
  if (existing ? !existing.isFile() : /(^|\/)$/.test(name))
    throw new UsageError(`"${name}" is not a file. Name one, such as mirror.backup.`)
  if (existing && !(await using(await onFile(path, open(path)), looksSealed)))
    throw new UsageError(`${path} exists and is not a backup, so it is left alone. Choose another name, or remove it.`)
  return path
}

/** Returns the size. Until the last byte is on the disk, whatever was at `path` stays as it is. */
export async function writeAtomically(path: string, chunks: AsyncIterable<Buffer>): Promise<number> {
  const folder = dirname(path)
  const partial = join(folder, `.unitmirror-${randomBytes(6).toString('hex')}.partial`)
  let bytes = 0
  try {
    await using(await onFile(path, open(partial, 'wx', 0o600)), async (file) => {
      for await (const chunk of chunks) {
        await onFile(path, file.writeFile(chunk))
        bytes += chunk.length
      }
      await onFile(path, file.sync())
    })
    await onFile(path, rename(partial, path))
  } catch (error) {
    await rm(partial, { force: true }).catch(() => undefined)
    throw error
  }
  // Makes the new name outlast a power cut. Some file systems cannot sync a folder.
  await open(folder)
    .then((handle) => using(handle, () => handle.sync()))
    .catch(() => undefined)
  return bytes
}
