// Builds a released commit, and records its surface and a database that it wrote. See docs/contributing/releases.md.
import { execFileSync, spawnSync } from 'node:child_process'
import { existsSync, mkdtempSync, readdirSync, readFileSync, rmSync, symlinkSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join, resolve } from 'node:path'
import { runGroup } from './run-group.mjs'

const DEBIAN = '/usr/lib/postgresql'

function refuse(message) {
  console.error(message)
  process.exit(2)
}

/** The oldest supported server that is installed, since its dump loads on every later one. */
function installedPostgres() {
  const versions = existsSync(DEBIAN) ? readdirSync(DEBIAN).filter((version) => Number(version) >= 15) : []
  return versions.length > 0 ? join(DEBIAN, String(Math.min(...versions)), 'bin') : ''
}

function build(commit, cwd) {
  execFileSync('tar', ['-x'], { cwd, input: execFileSync('git', ['archive', commit], { maxBuffer: 2 ** 28 }) })
  // The release must run on its own dependencies: pg-boss's version decides the schema of the queues.
  const same = readFileSync(join(cwd, 'package-lock.json')).equals(readFileSync('package-lock.json'))
  if (same) symlinkSync(resolve('node_modules'), join(cwd, 'node_modules'))
  else execFileSync('npm', ['ci', '--no-audit', '--no-fund'], { cwd, stdio: 'inherit' })
  execFileSync('npm', ['run', '--silent', 'build'], { cwd, stdio: 'inherit' })
}

process.chdir(join(import.meta.dirname, '..'))
const git = (...args) => spawnSync('git', args, { encoding: 'utf8' }).stdout.trim()
const commit = process.argv[2] && git('rev-parse', '--verify', '--quiet', `${process.argv[2]}^{commit}`)
if (!commit) refuse('Name a commit of this repository: node scripts/record-release.mjs COMMIT')
const folder = join('test/release/fixtures', JSON.parse(git('show', `${commit}:package.json`)).version)
if (existsSync(folder)) refuse(`${folder} exists. A release is recorded once.`)
const bin = process.env.POSTGRES_BIN ?? installedPostgres()
if (!['initdb', 'pg_ctl', 'pg_dump'].every((program) => existsSync(join(bin, program))))
  refuse('Install Postgres 15, 16 or 17, or set POSTGRES_BIN to the folder that holds its initdb, pg_ctl and pg_dump.')

const scratch = mkdtempSync(join(tmpdir(), 'unitmirror-release-'))
try {
  build(commit, scratch)
  process.exitCode = await runGroup('npm', ['test', '--', '--config', 'test/release/record/vitest.config.ts'], {
    stdio: ['ignore', 'inherit', 'inherit'],
    env: { ...process.env, POSTGRES_BIN: bin, RELEASE_BUILD: scratch, RELEASE_COMMIT: commit, RELEASE_FOLDER: folder },
  })
  if (process.exitCode === 0) execFileSync('node_modules/.bin/biome', ['format', '--write', folder])
} finally {
  rmSync(scratch, { recursive: true, force: true })
}
