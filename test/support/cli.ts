import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { inject, onTestFinished } from 'vitest'

/** Nothing listens here, so a test that forgets to name its stand-in still stays on loopback. */
export const NOWHERE = 'http://127.0.0.1:9'

/** These processes live for seconds, so the optimising compilers cost more than they save. */
const QUICK_START = ['--max-opt=1', '--liftoff-only']

export function scratchFolder() {
  const folder = mkdtempSync(join(tmpdir(), 'unitmirror-test-'))
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }))
  return folder
}

export function launch(args, env = {}, { cwd = scratchFolder(), input = '', node = process.execPath } = {}) {
  const child = spawn(node, [...QUICK_START, inject('cli'), ...args], {
    cwd,
    env: {
      PATH: process.env.PATH,
      PORT: '0',
      HOST: '127.0.0.1',
      STORA_API_URL: NOWHERE,
      STOREDGE_API_URL: NOWHERE,
      ...env,
    },
  })
  const run = {
    pid: child.pid,
    stdout: '',
    stderr: '',
    code: undefined,
    done: once(child, 'close').then(([code, signal]) => {
      run.code = code ?? signal
      return { code: run.code, stdout: run.stdout, stderr: run.stderr }
    }),
    stop(signal = 'SIGTERM') {
      child.kill(signal)
      return run.done
    },
    async waitFor(pattern) {
      for (;;) {
        const match = pattern.exec(run.stdout + run.stderr)
        if (match) return match
        if (run.code !== undefined) throw new Error(`Exited ${run.code} before ${pattern}:\n${run.stdout}${run.stderr}`)
        await sleep(20)
      }
    },
    stdin: child.stdin,
  }
  child.stdout.setEncoding('utf8').on('data', (text) => (run.stdout += text))
  child.stderr.setEncoding('utf8').on('data', (text) => (run.stderr += text))
  child.stdin.on('error', () => undefined)
  if (input !== null) child.stdin.end(input)
  onTestFinished(async ({ task }) => {
    await run.stop()
    if (task.result?.state === 'fail')
      console.log(`unitmirror ${args.join(' ')}\n${(run.stdout + run.stderr).slice(-3000)}`)
  })
  return run
}

export function cli(args, env?, options?) {
  return launch(args, env, options).done
}

/** Starts `start`, `web`, `worker` or `demo`, and waits until it is up. */
export async function serve(command, env, options?) {
  const run = launch([command], env, options)
  const url = command === 'worker' ? undefined : (await run.waitFor(/Listening on (http:[^"\s]+)/))[1]
  if (command !== 'web') await run.waitFor(/Workers started/)
  return Object.assign(run, { url })
}
