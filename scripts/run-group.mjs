import { spawn } from 'node:child_process'
import { once } from 'node:events'

const SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP']

/** Returns whether there was a process to signal. A negative id means a group. */
export function signal(id, name) {
  try {
    return process.kill(id, name)
  } catch {
    return false
  }
}

/**
 * Runs a program and resolves to its exit code. npm passes a signal on to its own child alone, so the program gets a
 * process group, and a request to stop goes to everything in it.
 */
export async function runGroup(command, args, options) {
  const windows = process.platform === 'win32'
  const child = spawn(command, args, { detached: !windows, shell: windows, ...options })
  let stopped = false
  for (const name of SIGNALS) {
    process.on(name, () => {
      stopped = true
      signal(-child.pid, 'SIGTERM')
    })
  }
  const [code] = await once(child, 'exit')
  signal(-child.pid, 'SIGKILL')
  return stopped ? 130 : (code ?? 1)
}
