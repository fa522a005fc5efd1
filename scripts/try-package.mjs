// Installs the packed tarball (or the spec given, such as a git URL) outside the checkout, and uses it as a user would:
// `demo` and `sync`, on the pinned Node and on the one that runs npm.
import assert from 'node:assert/strict'
import { execFile, spawn } from 'node:child_process'
import { once } from 'node:events'
import { mkdtempSync, readdirSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { dirname, join } from 'node:path'
import { createInterface } from 'node:readline'
import { promisify } from 'node:util'
import { startStoraSandbox } from '../src/sandbox/stora/index.ts'

const execute = promisify(execFile)
const folder = mkdtempSync(join(tmpdir(), 'unitmirror-package-'))
const executable = join(folder, 'node_modules/.bin/unitmirror')
const timeout = 180_000

async function pack() {
  await execute('npm', ['pack', '--pack-destination', folder])
  return join(
    folder,
    readdirSync(folder).find((file) => file.endsWith('.tgz')),
  )
}

async function tryDemo(options) {
  const demo = spawn(executable, ['demo'], { ...options, stdio: ['ignore', 'pipe', 'inherit'] })
  const exited = once(demo, 'exit')
  let running = false
  for await (const line of createInterface(demo.stdout)) {
    if (!line.includes('The demo is running')) continue
    running = true
    demo.kill('SIGINT')
  }
  assert(running, 'The demo did not start')
  assert.deepEqual(await exited, [0, null])
}

async function trySync(options, sandbox) {
  const settings = `STORA_API_URL=${sandbox.url}\nSTORA_ACCESS_TOKEN=${sandbox.token}\nSTORA_RATE_LIMIT=1000/s\n`
  writeFileSync(join(options.cwd, '.env'), settings)
  await execute(executable, ['sync'], options)
  const query = `select (select count(*) from stora.contacts) as contacts, state
    from reports.sync_health where resource = 'contacts'`
  const { stdout, stderr } = await execute(executable, ['sql', query, '--json'], options)
  assert.deepEqual(JSON.parse(stdout), [{ contacts: 1, state: 'fresh' }])
  return stderr
}

const sandbox = await startStoraSandbox({ rateLimit: null })
try {
  sandbox.store.create('contacts')
  const spec = process.argv[2] ?? (await pack())
  writeFileSync(join(folder, 'package.json'), '{}')
  await execute('npm', ['install', '--prefix', folder, '--no-audit', '--no-fund', spec], { cwd: folder })
  for (const node of new Set([process.execPath, process.env.npm_node_execpath ?? process.execPath])) {
    const version = (await execute(node, ['--version'])).stdout.trim()
    const env = { PATH: `${dirname(node)}:${process.env.PATH}`, PORT: '0' }
    const options = { cwd: mkdtempSync(join(folder, 'user-')), env, timeout }
    await tryDemo(options)
    const warnings = await trySync(options, sandbox)
    assert.match(warnings, version.startsWith('v20.') ? /^Warning: Node 20.*\n$/ : /^$/)
    console.log(`The installed package runs demo and sync on Node ${version}.`)
  }
} finally {
  await sandbox.close()
  rmSync(folder, { recursive: true, force: true })
}
