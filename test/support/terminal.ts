import { spawnSync } from 'node:child_process'
import { setTimeout as sleep } from 'node:timers/promises'
import { stripVTControlCharacters } from 'node:util'
import { launch } from './cli.ts'
import { requireProgram } from './servers.ts'
import { inShell } from './shell.ts'

const hasScript = /util-linux/.test(spawnSync('script', ['--version'], { encoding: 'utf8' }).stdout ?? '')

export const [ENTER, DOWN, UP, CTRL_C, CTRL_D] = ['\r', '\x1b[B', '\x1b[A', '\x03', '\x04']

export const requireTerminal = (context) => requireProgram(context, hasScript, 'bsdutils')

/** Runs a command in a real terminal, which `script` provides. With 0 columns, the terminal gives no size. */
export function atTerminal(context, args, env, { cwd = undefined, columns = 500 } = {}) {
  requireTerminal(context)
  const shell = inShell(
    `SHELL=/bin/bash exec script -qefc "stty cols ${columns} rows 50; exec $(printf '%q ' "$@")" /dev/null`,
  )
  const run = launch(args, { TERM: 'xterm', ...env }, { ...shell, cwd: cwd ?? shell.cwd, input: null })
  const screen = () => stripVTControlCharacters(run.stdout)
  let readUpTo = 0

  /** Waits for text that comes after the last thing typed. */
  async function sees(pattern) {
    while (!pattern.test(screen().slice(readUpTo))) {
      if (run.code !== undefined) throw new Error(`Exited ${run.code} before ${pattern}:\n${screen()}`)
      await sleep(20)
    }
  }

  return {
    sees,
    raw: () => run.stdout,
    /** Each step is a question to wait for, and the keys to press at it. */
    async answer(...steps) {
      for (const [question, keys] of steps) {
        await sees(question)
        readUpTo = screen().length
        run.stdin.write(keys)
      }
    },
    ended: async () => ({ code: (await run.done).code, screen: screen() }),
  }
}

/** For a command that asks nothing. `screen` has both its output and its errors, with any control characters. */
export async function onTerminal(context, columns, args, env) {
  const terminal = atTerminal(context, args, env, { columns })
  const { code } = await terminal.ended()
  const screen = terminal.raw().replaceAll('\r\n', '\n')
  return { code, screen, lines: screen.trimEnd().split('\n'), prose: screen.replace(/\s+/g, ' ') }
}
