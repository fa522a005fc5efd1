import { randomBytes } from 'node:crypto'
import type { Stats } from 'node:fs'
import { open, rename, rm } from 'node:fs/promises'
import { dirname, join } from 'node:path'

interface Replacement {
  /** Without one, the file is made as any other is. */
  mode?: number
  owner?: Pick<Stats, 'uid' | 'gid'>
  signal?: AbortSignal
  /** Words a failure of the file. The contents may come from a socket, which fails with the same kind of code. */
  explain(error: unknown): Error
}

type Chunk = string | Uint8Array

/** Makes a new name outlast a power cut. Some file systems cannot sync a folder. */
async function syncFolder(path: string): Promise<void> {
  const folder = await open(path).catch(() => undefined)
  await folder?.sync().catch(() => undefined)
  await folder?.close()
}

/** Writes beside `path` and renames at the end, so that it is always the older file or the whole new one. Returns its size. */
export async function replaceFile(
  path: string,
  chunks: AsyncIterable<Chunk> | Iterable<Chunk>,
  { mode, owner, signal, explain }: Replacement,
): Promise<number> {
  const step = <T>(operation: Promise<T>): Promise<T> => operation.catch((error) => Promise.reject(explain(error)))
  const draft = join(dirname(path), `.unitmirror-${randomBytes(6).toString('hex')}.partial`)
  const file = await step(open(draft, 'wx', mode === undefined ? undefined : 0o600))
  let bytes = 0
  try {
    for await (const chunk of chunks) {
      signal?.throwIfAborted()
      await step(file.writeFile(chunk))
      bytes += Buffer.byteLength(chunk)
    }
    // Only root may give a file away, and some shared drives have no modes.
    if (owner) await file.chown(owner.uid, owner.gid).catch(() => undefined)
    if (mode !== undefined) await file.chmod(mode).catch(() => undefined)
    await step(file.sync())
    await step(file.close())
    signal?.throwIfAborted()
    await step(rename(draft, path))
  } finally {
    await file.close().catch(() => undefined)
    await rm(draft, { force: true }).catch(() => undefined)
  }
  await syncFolder(dirname(path))
  return bytes
}
