import { once } from 'node:events'
import { fstatSync } from 'node:fs'
import { createInterface } from 'node:readline/promises'
import { Writable } from 'node:stream'
import { buffer } from 'node:stream/consumers'
import { Failure } from '../support/errors.ts'

/** Asks on the terminal. A hidden answer is not echoed. */
export async function ask(question: string, signal: AbortSignal, hidden = false): Promise<string> {
  const silence = new Writable({ write: (_chunk, _encoding, done) => done() })
  const lines = createInterface({ input: process.stdin, output: hidden ? silence : process.stderr, terminal: true })
  if (hidden) process.stderr.write(question)
  const cancelled = once(lines, 'close').then(() => Promise.reject(new Failure('Cancelled. Nothing was changed.')))
  try {
    return (await Promise.race([lines.question(question, { signal }), cancelled])).trim()
  } finally {
    lines.close()
    if (hidden) process.stderr.write('\n')
  }
}

/** What was piped in, if anything. */
export async function pipedInput(patient: boolean): Promise<Buffer> {
  if (process.stdin.isTTY) return Buffer.alloc(0)
  // A parent process may leave its socket open and never write; a shell's pipe always ends.
  if (!patient && fstatSync(0).isSocket()) {
    const spoke = await once(process.stdin, 'readable', { signal: AbortSignal.timeout(1000) }).catch(() => undefined)
    if (!spoke) return Buffer.alloc(0)
  }
  return buffer(process.stdin)
}

/** Throws unless the person agrees. A script is not asked. */
export async function confirm(question: string, signal: AbortSignal): Promise<void> {
  if (process.stdin.isTTY && !/^y(es)?$/i.test(await ask(`${question} [y/N] `, signal)))
    throw new Failure('Nothing was changed.')
}
