// Opens a backup, and makes sure that this release can restore it, before any database is touched.
import { type FileHandle, open, stat } from 'node:fs/promises'
import { isKnownLevel } from '../db/migration-log.ts'
import { errorCode, UsageError } from '../support/errors.ts'
import { VERSION } from '../support/package.ts'
import { type ContentsReader, type Manifest, readContents } from './contents.ts'
import { BadFile, unseal, verifySeal } from './envelope.ts'

export interface Source {
  manifest: Manifest
  /** Each call starts again at the first table. */
  read<T>(work: (contents: ContentsReader) => Promise<T>): Promise<T>
  close(): Promise<void>
}

/** Each block is a statement of its own, so that none runs long, and other processes do not take ours for abandoned. */
const BLOCK_BYTES = 1024 * 1024

async function openFile(path: string): Promise<FileHandle> {
  try {
    if ((await stat(path)).isFile()) return await open(path)
  } catch (error) {
    const code = errorCode(error)
    throw new UsageError(
      code === 'ENOENT'
        ? `There is no file ${path}. Check the name.`
        : `Cannot read ${path} (${code}). A backup is private to the user who made it, so check its owner.`,
    )
  }
  throw new UsageError(`${path} is not a file. A backup is read twice, so save one that comes through a pipe first.`)
}

function checkRelease({ release, migrations }: Manifest): void {
  const numbers = (version: string): string => version.replace(/[-+].*/, '')
  if (isKnownLevel(migrations) && numbers(release).localeCompare(numbers(VERSION), 'en', { numeric: true }) <= 0) return
  throw new BadFile(
    `is from a newer release of unitmirror (${release}) than this one (${VERSION}). Upgrade unitmirror first.`,
  )
}

export async function openSource(path: string, signal: AbortSignal): Promise<Source> {
  const file = await openFile(path)
  async function reading<T>(work: (contents: ContentsReader, manifest: Manifest) => Promise<T>): Promise<T> {
    const contents = readContents(unseal(file, signal), BLOCK_BYTES)
    try {
      return await work(contents, await contents.manifest())
    } finally {
      await contents.close()
    }
  }
  try {
    await verifySeal(file, signal)
    const manifest = await reading(async (_contents, first) => first)
    checkRelease(manifest)
    const read: Source['read'] = (work) =>
      reading((contents, again) => {
        if (again.taken_at !== manifest.taken_at) throw new BadFile('changed while it was being read. Try again.')
        return work(contents)
      })
    return { manifest, read, close: () => file.close() }
  } catch (error) {
    await file.close()
    throw error
  }
}
