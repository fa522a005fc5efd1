import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { appendFileSync, chownSync, existsSync, mkdirSync, readFileSync, renameSync, rmSync } from 'node:fs'
import { createServer } from 'node:net'
import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { Failure } from '../../support/errors.ts'
import { isRunning } from '../../support/process.ts'
import { quoteText } from '../client.ts'
import { binaryFolder, isRoot } from './binaries.ts'

const NOBODY = 65534

const CONFIGURATION = `
listen_addresses = '127.0.0.1'
unix_socket_directories = ''
timezone = 'UTC'
max_wal_size = 2GB
shared_buffers = 256MB
work_mem = 32MB
random_page_cost = 1.1
log_min_error_statement = panic
log_checkpoints = off
`

/** Runs one of Postgres's programs inside the cluster's folder. */
async function run(folder: string, program: string, args: string[], input = ''): Promise<void> {
  // As root, this link reaches the folder even where the unprivileged user cannot pass through its parents.
  const data = isRoot && process.platform === 'linux' ? '/proc/self/cwd' : folder
  const child = spawn(join(await binaryFolder(), program), args, {
    cwd: folder,
    env: { PGDATA: data, LC_ALL: 'C', PATH: process.env.PATH },
    // In a group of its own, so that Ctrl-C reaches us first and we drain before Postgres stops.
    detached: true,
    ...(isRoot ? { uid: NOBODY, gid: NOBODY } : {}),
  })
  let output = ''
  for (const stream of [child.stdout, child.stderr]) stream.on('data', (chunk: Buffer) => (output += chunk))
  child.stdin.on('error', () => undefined).end(input)
  const [code] = await once(child, 'close')
  if (code === 0) return
  const log = join(folder, 'server.log')
  const detail = existsSync(log) ? readFileSync(log, 'utf8').slice(-600) : output.slice(-600)
  throw new Failure(
    `The embedded Postgres failed in ${program}:\n${detail.trim()}\n` +
      'Check the free space and permissions of DATA_DIR, or set DATABASE_URL to use another Postgres.',
  )
}

/** Built aside and renamed, so that an interrupted start leaves no half-made cluster. */
export async function createCluster(folder: string, password: string): Promise<void> {
  const staging = `${folder}.new`
  rmSync(staging, { recursive: true, force: true })
  mkdirSync(staging, { mode: 0o700 })
  if (isRoot) chownSync(staging, NOBODY, NOBODY)
  await run(staging, 'initdb', [
    '-U',
    'postgres',
    '-E',
    'UTF8',
    '--locale=C',
    '--auth-host=scram-sha-256',
    '--auth-local=reject',
  ])
  appendFileSync(join(staging, 'postgresql.conf'), CONFIGURATION)
  // The superuser gets no password, so no query that a user pastes can reach files or programs.
  const setup = [
    `create role unitmirror login createdb createrole password ${quoteText(password)}`,
    'create database unitmirror owner unitmirror',
  ]
  await run(staging, 'postgres', ['--single', '-c', 'exit_on_error=on', 'postgres'], `${setup.join('\n')}\n`)
  renameSync(staging, folder)
}

function isPostgres(pid: number): boolean {
  if (!isRunning(pid)) return false
  // After a reboot the number in a stale pid file may belong to any program.
  return !existsSync(`/proc/${pid}/comm`) || readFileSync(`/proc/${pid}/comm`, 'utf8').trim() === 'postgres'
}

export function livePostmaster(folder: string): { port: number; ready: boolean } | undefined {
  try {
    const lines = readFileSync(join(folder, 'postmaster.pid'), 'utf8').split('\n')
    return isPostgres(Number(lines[0])) ? { port: Number(lines[3]), ready: lines[7]?.trim() === 'ready' } : undefined
  } catch {
    return undefined
  }
}

async function freePort(preferred: number): Promise<number> {
  const server = createServer().listen(preferred, '127.0.0.1')
  try {
    await once(server, 'listening')
  } catch (error) {
    if (preferred === 0) throw error
    return freePort(0)
  }
  const { port } = server.address() as { port: number }
  await once(server.close(), 'close')
  return port
}

/** Adopts a running postmaster or starts one, and returns its port. */
export async function ensureRunning(folder: string, preferredPort: number): Promise<number> {
  for (let live = livePostmaster(folder); live; live = livePostmaster(folder)) {
    if (live.ready) return live.port
    await sleep(100)
  }
  const port = await freePort(preferredPort)
  rmSync(join(folder, 'postmaster.pid'), { force: true })
  await run(folder, 'pg_ctl', ['start', '-w', '-t', '600', '-l', 'server.log', '-o', `-p ${port}`])
  return port
}

export async function stopCluster(folder: string): Promise<void> {
  if (livePostmaster(folder)) await run(folder, 'pg_ctl', ['stop', '-w', '-m', 'fast'])
}
