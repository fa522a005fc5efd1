import { describeError } from '../support/errors.ts'
import { printable } from '../support/terminal.ts'
import { paragraphs } from '../support/wrap.ts'
import { type Outlet, openOutlet } from './outlet.ts'

export const JSON_FLAG = ['--json', 'print JSON'] as const

// Node ignores this signal so that the write fails instead, but the lock file library would die of it.
process.on('SIGXFSZ', () => undefined)

/** Its own failure can be told only by the exit code. */
export const stderr: Outlet = openOutlet(process.stderr, () => undefined)

export const stdout: Outlet = openOutlet(process.stdout, (error) =>
  note(
    `Error: The output could not be written in full (${describeError(error)}). Check that the disk has room, and the file or program that takes the output.`,
  ),
)

export function print(text = ''): void {
  stdout.write(`${printable(text.replace(/\n$/, ''), true)}\n`)
}

/** For what is not the command's result, so that it stays out of a pipe. */
export function note(text: string): void {
  stderr.write(`${printable(text, true)}\n`)
}

/** Undefined unless the output goes to a terminal. One that does not know its size, as under `script`, says 0. */
export function terminalWidth(): number | undefined {
  if (!stdout.isTTY) return undefined
  const stated = Number.parseInt(process.env.COLUMNS ?? '', 10)
  return process.stdout.columns || (stated > 0 ? stated : 80)
}

/** Breaks prose between words where it goes to a terminal. */
export function fitted(text: string, outlet: Outlet = stdout): string {
  const width = terminalWidth()
  return width && outlet.isTTY ? paragraphs(printable(text, true), width) : text
}

export function printJson(value: unknown): void {
  print(JSON.stringify(value, null, 2))
}

function takenOrStopped(signal: AbortSignal): Promise<void> {
  return new Promise((resolve) => {
    const done = (): void => {
      signal.removeEventListener('abort', done)
      resolve()
    }
    signal.addEventListener('abort', done)
    void stdout.flushed().then(done)
  })
}

/** Ends early where the rest would be lost. The command goes on, so that its exit code is still its own. */
export async function printStream(chunks: AsyncIterable<string | Uint8Array>, signal: AbortSignal): Promise<void> {
  for await (const chunk of chunks) {
    signal.throwIfAborted()
    // A terminal would obey control characters that a file should keep.
    stdout.write(stdout.isTTY && typeof chunk === 'string' ? printable(chunk.replaceAll('\r\n', '\n'), true) : chunk)
    await takenOrStopped(signal)
    signal.throwIfAborted()
    if (stdout.readerLeft || stdout.failed) return
  }
}

/** Output to a pipe is asynchronous, and exiting would cut it short. Lost output turns a success into a failure. */
export async function exit(code: number): Promise<never> {
  await stdout.flushed()
  await stderr.flushed()
  process.exit(code === 0 && (stdout.failed || stderr.failed) ? 1 : code)
}
