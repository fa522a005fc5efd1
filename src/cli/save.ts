import { constants, type Stats } from 'node:fs'
import { access, realpath, stat } from 'node:fs/promises'
import { describeError, errorCode, Failure } from '../support/errors.ts'
import { replaceFile } from '../support/files.ts'

const NO_FOLDER = 'Its folder does not exist. Make it, or choose another.'
const NO_RIGHT = 'You may not write there. Choose another place, or change the permissions of the file and its folder.'
const CAUSES: Record<string, string> = { ENOENT: NO_FOLDER, ENOTDIR: NO_FOLDER, EACCES: NO_RIGHT, EROFS: NO_RIGHT }

function notWritten(path: string, cause: string): Failure {
  return new Failure(`${path} was not written, and nothing was changed. ${cause}`)
}

/** A link is followed, as the shell's `>` would follow it. */
async function targetOf(path: string): Promise<{ target: string; older?: Stats }> {
  const older = await stat(path).catch(() => undefined)
  if (!older) return { target: path }
  if (!older.isFile()) throw notWritten(path, 'It is a folder, a device or a pipe. Name a file, or leave out --output.')
  try {
    await access(path, constants.W_OK)
    return { target: await realpath(path), older }
  } catch (error) {
    throw explained(path, error)
  }
}

function explained(path: string, error: unknown): Failure {
  const other = `${describeError(error)}. Check that the disk has room, and that no program has the file open.`
  return notWritten(path, CAUSES[errorCode(error) ?? ''] ?? other)
}

/** A file that is replaced keeps its owner and permissions. */
export async function saveFile(
  path: string,
  chunks: AsyncIterable<string | Uint8Array>,
  signal: AbortSignal,
): Promise<void> {
  const { target, older } = await targetOf(path)
  const explain = (error: unknown): Failure => explained(path, error)
  await replaceFile(target, chunks, { mode: older && older.mode & 0o777, owner: older, signal, explain })
}
