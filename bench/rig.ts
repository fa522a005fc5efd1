import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { appendFileSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join, resolve } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import postgres, { type Sql } from 'postgres'
import { joinEmbedded } from '../src/db/embedded/launcher.ts'
import { SECRET } from './invoices.ts'

export const CLI = resolve('dist/cli/main.js')

export interface Program {
  pid: number
  /** The first match in its output, once there is one. */
  printed(pattern: RegExp): Promise<RegExpExecArray>
  exited: Promise<unknown>
  stop(signal?: NodeJS.Signals): Promise<unknown>
}

export interface Scratch {
  url: string
  sql: Sql
  number(query: string): Promise<number>
  drop(): Promise<void>
}

/** One Postgres, with fsync on, and the programs started against it. */
export interface Rig {
  postmaster: number
  database(): Promise<Scratch>
  launch(args: string[], env: Record<string, string>): Program
  close(): Promise<void>
}

export async function startRig(): Promise<Rig> {
  const folder = mkdtempSync(join(tmpdir(), 'unitmirror-bench-'))
  await (await joinEmbedded(folder, console.error)).leave()
  // The peer's migrations need the superuser, which otherwise has no password.
  writeFileSync(join(folder, 'postgres/pg_hba.conf'), 'host all postgres 127.0.0.1/32 trust\n')
  appendFileSync(join(folder, 'postgres/postgresql.conf'), 'max_wal_size = 4GB\n')
  const cluster = await joinEmbedded(folder, console.error)
  const urlOf = (name: string): string => `postgres://postgres@127.0.0.1:${cluster.secrets.port}/${name}`
  const admin = postgres(urlOf('postgres'), { max: 1, onnotice: () => undefined })
  const programs: Program[] = []
  let databases = 0
  return {
    postmaster: Number.parseInt(readFileSync(join(folder, 'postgres/postmaster.pid'), 'utf8'), 10),
    async database() {
      const name = `round_${++databases}`
      await admin`create database ${admin(name)}`
      const sql = postgres(urlOf(name), { max: 4, onnotice: () => undefined })
      return {
        url: urlOf(name),
        sql,
        number: async (query) => Number((await sql.unsafe(query).values())[0]?.[0]),
        drop: () => sql.end().then(async () => void (await admin`drop database ${admin(name)} with (force)`)),
      }
    },
    launch(args, env) {
      const child = spawn(process.execPath, args, { cwd: folder, env, stdio: ['ignore', 'pipe', 'inherit'] })
      let output = ''
      child.stdout.on('data', (chunk) => {
        output += chunk
      })
      const exited = once(child, 'close')
      const program: Program = {
        pid: child.pid ?? 0,
        exited,
        async printed(pattern) {
          await until(async () => pattern.test(output) || child.stdout.closed)
          const match = pattern.exec(output)
          if (!match) throw new Error(`${args.join(' ')} ended without printing ${pattern}:\n${output}`)
          return match
        },
        stop(signal = 'SIGTERM') {
          child.kill(signal)
          return exited
        },
      }
      programs.push(program)
      return program
    },
    async close() {
      await Promise.all(programs.map((program) => program.stop('SIGKILL')))
      await admin.end()
      await cluster.leave()
      rmSync(folder, { recursive: true })
    },
  }
}

export async function until(holds: () => Promise<boolean>, everyMs = 20): Promise<void> {
  const deadline = Date.now() + 30 * 60_000
  while (!(await holds())) {
    if (Date.now() > deadline) throw new Error('Gave up waiting after 30 minutes')
    await sleep(everyMs)
  }
}

export async function portOf(program: Program): Promise<number> {
  return Number((await program.printed(/Listening on http:\/\/127\.0\.0\.1:(\d+)/))[1])
}

export async function startApi(rig: Rig, invoices = 0): Promise<Program & { port: number }> {
  const api = rig.launch([resolve('bench/servers/api.ts')], { INVOICES: String(invoices) })
  return { ...api, port: await portOf(api) }
}

export function settingsFor({ url }: Scratch, apiPort: number): Record<string, string> {
  const stora = {
    STORA_API_URL: `http://127.0.0.1:${apiPort}`,
    STORA_ACCESS_TOKEN: 'token',
    STORA_WEBHOOK_SECRET: SECRET,
  }
  return {
    ...stora,
    DATABASE_URL: url,
    HOST: '127.0.0.1',
    PORT: '0',
    RECONCILE_CRON: '0 0 29 2 *',
    SWEEP_CRON: '0 0 29 2 *',
  }
}

export function median(values: number[]): number {
  return percentile(values, 0.5)
}

export function percentile(values: number[], share: number): number {
  return values.toSorted((a, b) => a - b)[Math.floor((values.length - 1) * share)] ?? Number.NaN
}

/** User and system time of a process and its children, living or reaped. Linux only. */
export function cpuSeconds(pid: number): number {
  let ticks = 0
  for (const entry of readdirSync('/proc').filter((name) => /^\d+$/.test(name))) {
    try {
      const fields = readFileSync(`/proc/${entry}/stat`, 'utf8').split(') ')[1]?.split(' ').map(Number) ?? []
      if (Number(entry) === pid || fields[1] === pid) ticks += fields.slice(11, 15).reduce((sum, value) => sum + value)
    } catch {
      // It ended while the list was being read.
    }
  }
  return ticks / 100
}

function megabytes(pid: number, field: 'VmHWM' | 'VmRSS'): number {
  try {
    return Number(new RegExp(`${field}:\\s+(\\d+)`).exec(readFileSync(`/proc/${pid}/status`, 'utf8'))?.[1] ?? 0) / 1024
  } catch {
    return 0
  }
}

export const peakMegabytes = (pid: number): number => megabytes(pid, 'VmHWM')
export const residentMegabytes = (pid: number): number => megabytes(pid, 'VmRSS')
