import * as prompts from '@clack/prompts'
import type { Lifetime } from '../../app/lifetime.ts'
import { UsageError } from '../../support/errors.ts'
import type { Parser } from '../../support/settings.ts'
import { printable } from '../../support/terminal.ts'

interface Question {
  message: string
  parse: Parser<string>
  /** What Enter alone gives. Without it, an answer is required. */
  usual?: string
  /** Neither the answer nor the usual one is shown. */
  hidden?: boolean
}

/** Ctrl-C, Ctrl-D and Escape abort `signal`, and whatever is under way then throws. */
export interface Dialogue {
  signal: AbortSignal
  ask(question: Question): Promise<string>
  /** `options` has the label for each value. */
  choose<T extends string>(message: string, options: Record<T, string>, usual?: T): Promise<T>
  wait<T>(message: string, work: () => Promise<T>): Promise<T>
  say(level: 'info' | 'success' | 'warn' | 'error', text: string): void
}

const CTRL_C = 3
const CTRL_D = 4
const MARGIN = 4

/** Breaks lines between words, which the library does for its questions only. */
function wrapped(text: string, width: number): string {
  return text.replace(new RegExp(`(?![^\\n]{1,${width}}$)([^\\n]{1,${width}}) `, 'gm'), '$1\n')
}

export function openDialogue({ signal, stop }: Lifetime): Dialogue {
  const { stdin, stdout } = process
  // Some terminals, as under `docker run -t`, give no size at first.
  stdout.columns ||= 80
  stdout.rows ||= 24
  const watchKeys = (keys: Buffer): void => (keys.includes(CTRL_C) || keys.includes(CTRL_D) ? stop() : undefined)
  const say: Dialogue['say'] = (level, text) =>
    prompts.log[level](wrapped(printable(text, true), Math.max(20, stdout.columns - MARGIN)))

  /** The library never lets go of a signal, so each prompt gets its own. */
  async function prompt<T>(show: (own: AbortSignal) => Promise<T | symbol>): Promise<T> {
    signal.throwIfAborted()
    const own = new AbortController()
    const abort = (): void => own.abort()
    signal.addEventListener('abort', abort)
    const asking = show(own.signal)
    stdin.on('data', watchKeys).on('end', stop)
    const answer = await asking
    stdin.off('data', watchKeys).off('end', stop)
    signal.removeEventListener('abort', abort)
    if (prompts.isCancel(answer)) stop()
    signal.throwIfAborted()
    return answer as T
  }

  async function ask(question: Question): Promise<string> {
    const { message, parse, usual, hidden } = question
    const typed = await prompt<string>((own) =>
      hidden
        ? prompts.password({ message: usual ? `${message} (Enter keeps the present one)` : message, signal: own })
        : prompts.text({ message, placeholder: usual, defaultValue: usual, signal: own }),
    )
    const text = typed.trim() || usual
    try {
      if (text === undefined) throw new UsageError('is needed; Ctrl-C leaves without changing anything')
      return text && parse(text)
    } catch (error) {
      if (!(error instanceof UsageError)) throw error
      say('error', `The answer ${error.message}.`)
      return ask(question)
    }
  }

  return {
    signal,
    ask,
    say,

    choose<T extends string>(message: string, labels: Record<T, string>, usual?: T) {
      const options = Object.entries<string>(labels).map(([value, label]) => ({ value, label }))
      return prompt((own) =>
        prompts.select<string>({ message, options, initialValue: usual, signal: own }),
      ) as Promise<T>
    },

    // The library's spinner ends the process at Ctrl-C, which would leave an embedded Postgres running.
    async wait(message, work) {
      prompts.log.step(message)
      // Keys are swallowed meanwhile, or the terminal would echo a secret that is pasted too soon.
      stdin.setRawMode(true).on('data', watchKeys).resume()
      try {
        return await work()
      } finally {
        stdin.off('data', watchKeys).setRawMode(false).pause()
        signal.throwIfAborted()
      }
    },
  }
}
