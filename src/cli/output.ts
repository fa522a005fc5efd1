import { once } from 'node:events'
import { printable } from '../support/terminal.ts'

export const JSON_FLAG = ['--json', 'print JSON'] as const

export function print(text = ''): void {
  process.stdout.write(`${printable(text.replace(/\n$/, ''), true)}\n`)
}

/** For what is not the command's result, so that it stays out of a pipe. */
export function note(text: string): void {
  process.stderr.write(`${printable(text, true)}\n`)
}

export function printJson(value: unknown): void {
  print(JSON.stringify(value, null, 2))
}

export async function printStream(chunks: AsyncIterable<string>, signal: AbortSignal): Promise<void> {
  for await (const chunk of chunks) {
    signal.throwIfAborted()
    // A terminal would obey control characters that a file should keep.
    const text = process.stdout.isTTY ? printable(chunk.replaceAll('\r\n', '\n'), true) : chunk
    if (!process.stdout.write(text)) await once(process.stdout, 'drain', { signal })
  }
}
