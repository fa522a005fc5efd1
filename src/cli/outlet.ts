import { writeFileSync } from 'node:fs'
import { Socket } from 'node:net'
import { errorCode } from '../support/errors.ts'

/** Standard output or standard error. Writing never throws and never waits. */
export interface Outlet {
  isTTY: boolean
  write(text: string | Uint8Array): void
  /** For a log, whose lines are better dropped than piled up in memory behind a reader that has stalled. */
  writeUnlessStalled(text: string): void
  /** Resolves once all that was written has been taken or lost. */
  flushed(): Promise<void>
  /** Nobody reads any more, as after `head`. That is no failure. */
  readerLeft: boolean
  /** Something that was meant to be kept has been lost. */
  failed: boolean
}

const MAX_BACKLOG_BYTES = 8 * 1024 * 1024

/** `onFailure` is called for the first loss only. Later writes are still tried, since a disk can get room again. */
export function openOutlet(stream: NodeJS.WriteStream & { fd: number }, onFailure: (error: unknown) => void): Outlet {
  const { fd, isTTY } = stream
  const isFile = !((stream as object) instanceof Socket)
  let lastWrite = Promise.resolve()

  function lose(error: unknown): void {
    const code = errorCode(error)
    if (code === 'EPIPE' || code === 'ECONNRESET' || (code === 'EIO' && isTTY)) outlet.readerLeft = true
    else if (!outlet.failed) {
      outlet.failed = true
      onFailure(error)
    }
  }

  /** Node's own stream for a file takes a write that was cut short for a whole one. */
  function writeToFile(text: string | Uint8Array): void {
    try {
      writeFileSync(fd, text)
    } catch (error) {
      lose(error)
    }
  }

  function writeToStream(text: string | Uint8Array): void {
    if (outlet.readerLeft) return
    lastWrite = new Promise((taken) =>
      stream.write(text, (error) => {
        if (error) lose(error)
        taken()
      }),
    )
  }

  const outlet: Outlet = {
    isTTY,
    write: isFile ? writeToFile : writeToStream,
    writeUnlessStalled(text) {
      if (stream.writableLength < MAX_BACKLOG_BYTES) outlet.write(text)
      else lose(new Error('its reader has stopped reading'))
    },
    flushed: () => lastWrite,
    readerLeft: false,
    failed: false,
  }
  stream.on('error', lose)
  return outlet
}
