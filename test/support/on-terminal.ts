import { spawnSync } from 'node:child_process'
import { cli } from './cli.ts'
import { requireProgram } from './servers.ts'
import { inShell } from './shell.ts'

export function requireTerminal(context) {
  const found = spawnSync('script', ['--version'], { encoding: 'utf8' }).stdout?.includes('util-linux')
  requireProgram(context, found, 'bsdutils')
}

/** Runs the command on a real terminal of that width. `screen` has both its output and its errors. */
export async function onTerminal(width, args, env) {
  const shell = inShell(`SHELL=/bin/bash exec script -qec "stty cols ${width}; $(printf '%q ' "$@")" /dev/null`)
  const { code, stdout } = await cli(args, env, shell)
  const screen = stdout.replaceAll('\r\n', '\n')
  return { code, screen, lines: screen.trimEnd().split('\n'), prose: screen.replace(/\s+/g, ' ') }
}
