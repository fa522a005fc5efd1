// The inside of a backup: a line of JSON that describes it, then each table's rows in COPY's text format, ended by `\.`.
import { z } from 'zod'
import { damaged } from './envelope.ts'

const manifestShape = z.object({
  release: z.string(),
  taken_at: z.iso.datetime(),
  /** The times that identify the migrations which the database had had. */
  migrations: z.array(z.int()).min(1),
  tables: z.array(
    z.object({
      name: z.string(),
      columns: z.array(z.string()).min(1),
      /** For each column that numbers its rows, the next number. */
      next: z.record(z.string(), z.string().regex(/^\d{1,19}$/)),
    }),
  ),
})

export type Manifest = z.infer<typeof manifestShape>
export type StoredTable = Manifest['tables'][number]

/** COPY doubles each backslash and escapes each line break, so no row can look like this. */
export const END_OF_TABLE: Buffer = Buffer.from('\\.\n')

const NEWLINE = 0x0a
const END_AFTER_ROW = Buffer.concat([Buffer.of(NEWLINE), END_OF_TABLE])

export function manifestLine(manifest: Manifest): Buffer {
  return Buffer.from(`${JSON.stringify(manifest)}\n`)
}

/** Joins small chunks into blocks of at least `bytes`, each of which ends with a whole line. */
export async function* inBlocks(chunks: AsyncIterable<Buffer>, bytes: number): AsyncGenerator<Buffer> {
  let held: Buffer[] = []
  let size = 0
  for await (const chunk of chunks) {
    size += chunk.length
    const cut = size < bytes ? 0 : chunk.lastIndexOf(NEWLINE) + 1
    if (cut === 0) {
      held.push(chunk)
      continue
    }
    yield Buffer.concat([...held, chunk.subarray(0, cut)])
    held = [chunk.subarray(cut)]
    size = chunk.length - cut
  }
  if (size > 0) yield Buffer.concat(held)
}

export function countRows(block: Buffer): number {
  let rows = 0
  for (let at = block.indexOf(NEWLINE); at >= 0; at = block.indexOf(NEWLINE, at + 1)) rows += 1
  return rows
}

/** Takes a backup apart, in the order in which it was written. */
export interface ContentsReader {
  manifest(): Promise<Manifest>
  /** The next table's rows, in blocks. */
  rows(): AsyncGenerator<Buffer>
  /** Reads to the end of the file, which is when its seal is checked. */
  expectEnd(): Promise<void>
  close(): Promise<unknown>
}

function parseManifest(line: Buffer): Manifest {
  try {
    return manifestShape.parse(JSON.parse(line.toString()))
  } catch {
    throw damaged()
  }
}

/** Where the rows end, or -1 if the table goes on past this block. */
function endOfRows(block: Buffer): number {
  if (block.subarray(0, END_OF_TABLE.length).equals(END_OF_TABLE)) return 0
  const found = block.indexOf(END_AFTER_ROW)
  return found < 0 ? found : found + 1
}

export function readContents(chunks: AsyncIterable<Buffer>, blockBytes: number): ContentsReader {
  const blocks = inBlocks(chunks, blockBytes)
  let unread: Buffer = Buffer.alloc(0)

  async function fill(): Promise<boolean> {
    if (unread.length === 0) unread = (await blocks.next()).value ?? unread
    return unread.length > 0
  }

  function take(bytes: number): Buffer {
    const taken = unread.subarray(0, bytes)
    unread = unread.subarray(bytes)
    return taken
  }

  return {
    async manifest() {
      await fill()
      return parseManifest(take(unread.indexOf(NEWLINE) + 1))
    },
    async *rows() {
      while (await fill()) {
        const end = endOfRows(unread)
        if (end !== 0) yield take(end < 0 ? unread.length : end)
        if (end >= 0) return void take(END_OF_TABLE.length)
      }
      throw damaged()
    },
    async expectEnd() {
      if (await fill()) throw damaged()
    },
    close: () => blocks.return(undefined),
  }
}
