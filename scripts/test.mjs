// Runs vitest with a temporary folder of its own. An interrupted vitest skips its teardown, so that is done here.
import { chmodSync, mkdtempSync, readdirSync, readFileSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { basename, join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { runGroup, signal } from './run-group.mjs'

const scratch = mkdtempSync(join(tmpdir(), 'unitmirror-'))
// Under root, the servers that tests start run as another user.
chmodSync(scratch, 0o711)

/** Postgres leaves the process group that started it, so it is found by its pid file. */
function stopPostgres() {
  try {
    const pidFiles = readdirSync(scratch, { recursive: true }).filter((file) => basename(file) === 'postmaster.pid')
    const pids = pidFiles.map((file) => Math.abs(Number.parseInt(readFileSync(join(scratch, file), 'utf8'), 10)))
    return pids.filter((pid) => pid > 1 && signal(pid, 'SIGQUIT')).length === 0
  } catch (error) {
    if (error.code === 'ENOENT') return false
    throw error
  }
}

const given = process.argv.slice(2)
const choosesTests = given.some((word) => /^(\.\/)?test\/|\.test\.ts$|^(--project|-t|--testNamePattern)\b/.test(word))
const projects = choosesTests ? [] : ['--project=unit', '--project=core']

process.exitCode = await runGroup('vitest', ['run', ...projects, ...given], {
  stdio: ['ignore', 'inherit', 'inherit'],
  env: { ...process.env, TMPDIR: scratch },
})
if (process.exitCode !== 0) {
  // A server that was being started at the moment of the interruption has yet to write its pid file.
  await sleep(500)
  for (let tries = 0; tries < 50 && !stopPostgres(); tries += 1) await sleep(100)
}
rmSync(scratch, { recursive: true, force: true, maxRetries: 5 })
