// The outside of a backup: one gzip stream between two empty ones, whose comments hold the format and a SHA-256 of all
// that comes before. So zcat reads the file, and yet every byte is checked, which gzip's own CRC does not do.
import { createHash } from 'node:crypto'
import type { FileHandle } from 'node:fs/promises'
import { pipeline, Readable, type Transform } from 'node:stream'
import { constants, createGunzip, createGzip } from 'node:zlib'
import { errorCode, Failure } from '../support/errors.ts'

const CHUNK_BYTES = 256 * 1024
const COMMENT_START = Buffer.from('1f8b08100000000000ff', 'hex')
const EMPTY_CONTENT = Buffer.from('0003000000000000000000', 'hex')

const emptyMember = (comment: string): Buffer => Buffer.concat([COMMENT_START, Buffer.from(comment), EMPTY_CONTENT])

const ANY_FORMAT = Buffer.concat([COMMENT_START, Buffer.from('unitmirror backup ')])
const OPENING = emptyMember('unitmirror backup 1')
const closing = (digest: string): Buffer => emptyMember(`sha256 ${digest}`)
const CLOSING_BYTES = closing('0'.repeat(64)).length

/** A fault of the file itself. Its message follows the file's name. */
export class BadFile extends Failure {}

export const damaged = (): BadFile =>
  new BadFile('is cut short or has been altered. Copy it again, or use another backup.')

function through(source: AsyncIterable<Buffer>, transform: Transform): AsyncIterable<Buffer> {
  // A failure of the source destroys the transform, and so reaches whoever reads that.
  return pipeline(Readable.from(source, { objectMode: false }), transform, () => undefined)
}

export async function* seal(content: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  const hash = createHash('sha256').update(OPENING)
  yield OPENING
  for await (const chunk of through(content, createGzip({ level: constants.Z_BEST_SPEED, chunkSize: CHUNK_BYTES }))) {
    hash.update(chunk)
    yield chunk
  }
  yield closing(hash.digest('hex'))
}

async function readAt(file: FileHandle, position: number, length: number): Promise<Buffer> {
  const { buffer, bytesRead } = await file.read(Buffer.allocUnsafe(length), 0, length, position)
  return buffer.subarray(0, bytesRead)
}

/** True for a backup of any format, whole or not. */
export async function looksSealed(file: FileHandle): Promise<boolean> {
  const start = await readAt(file, 0, ANY_FORMAT.length)
  return start.equals(ANY_FORMAT.subarray(0, start.length))
}

/** What lies between the two empty members. It throws at its end unless the file is as it was written. */
async function* checkedBytes(file: FileHandle, signal: AbortSignal): AsyncGenerator<Buffer> {
  if (!(await looksSealed(file)))
    throw new BadFile('is not a file that `unitmirror backup` wrote, or has been altered.')
  const end = (await file.stat()).size - CLOSING_BYTES
  if (end <= OPENING.length) throw damaged()
  const opening = await readAt(file, 0, OPENING.length)
  const hash = createHash('sha256').update(opening)
  for (let position = opening.length; position < end; ) {
    signal.throwIfAborted()
    const chunk = await readAt(file, position, Math.min(CHUNK_BYTES, end - position))
    if (chunk.length === 0) throw damaged()
    position += chunk.length
    hash.update(chunk)
    yield chunk
  }
  if (!closing(hash.digest('hex')).equals(await readAt(file, end, CLOSING_BYTES))) throw damaged()
  if (!opening.equals(OPENING)) throw new BadFile('is in the format of a newer release. Upgrade unitmirror first.')
}

export async function verifySeal(file: FileHandle, signal: AbortSignal): Promise<void> {
  for await (const _chunk of checkedBytes(file, signal));
}

/** The content, checked again, since the file may have changed after `verifySeal`. Trust it only once it has ended. */
export async function* unseal(file: FileHandle, signal: AbortSignal): AsyncGenerator<Buffer> {
  try {
    yield* through(checkedBytes(file, signal), createGunzip({ chunkSize: CHUNK_BYTES }))
  } catch (error) {
    throw errorCode(error)?.startsWith('Z_') ? damaged() : error
  }
}
