import { randomBytes } from 'node:crypto'
import { constants, type Stats } from 'node:fs'
import { access, open, realpath, rename, rm, stat } from 'node:fs/promises'
import { dirname, join } from 'node:path'
import { describeError, errorCode, Failure } from '../support/errors.ts'

const NO_FOLDER = 'Its folder does not exist. Make it, or choose another.'
const NO_RIGHT = 'You may not write there. Choose another place, or change the permissions of the file and its folder.'
const CAUSES: Record<string, string> = { ENOENT: NO_FOLDER, ENOTDIR: NO_FOLDER, EACCES: NO_RIGHT, EROFS: NO_RIGHT }

function notWritten(path: string, cause: string): Failure {
  return new Failure(`${path} was not written, and nothing was changed. ${cause}`)
}

function explained<T>(path: string, step: Promise<T>): Promise<T> {
  return step.catch((error: unknown) => {
    const other = `${describeError(error)}. Check that the disk has room, and that no program has the file open.`
    throw notWritten(path, CAUSES[errorCode(error) ?? ''] ?? other)
  })
}

/** A link is followed, as the shell's `>` would follow it. */
async function targetOf(path: string): Promise<{ target: string; older?: Stats }> {
  const older = await stat(path).catch(() => undefined)
  if (!older) return { target: path }
  if (!older.isFile()) throw notWritten(path, 'It is a folder, a device or a pipe. Name a file, or leave out --output.')
  await explained(path, access(path, constants.W_OK))
  return { target: await explained(path, realpath(path)), older }
}

/** Writes beside the file and renames at the end, so that `path` is always the older file or the whole new one. */
export async function saveFile(
  path: string,
  chunks: AsyncIterable<string | Uint8Array>,
  signal: AbortSignal,
): Promise<void> {
  const { target, older } = await targetOf(path)
  const draft = join(dirname(target), `.unitmirror-${randomBytes(6).toString('hex')}.part`)
  const file = await explained(path, open(draft, 'wx', older && 0o600))
  try {
    for await (const chunk of chunks) {
      signal.throwIfAborted()
      await explained(path, file.writeFile(chunk))
    }
    if (older) {
      // Only root may give a file away, and some shared drives have no modes.
      await file.chown(older.uid, older.gid).catch(() => undefined)
      await file.chmod(older.mode & 0o777).catch(() => undefined)
    }
    await explained(path, file.sync())
    await explained(path, file.close())
    signal.throwIfAborted()
    await explained(path, rename(draft, target))
  } finally {
    await file.close().catch(() => undefined)
    await rm(draft, { force: true })
  }
}
