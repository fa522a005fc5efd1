import { execFileSync, spawn } from 'node:child_process'
import { once } from 'node:events'
import { chmodSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import postgres from 'postgres'
import { expect, onTestFinished } from 'vitest'
import { binaryFolder, isRoot } from '../../src/db/embedded/binaries.ts'
import { createCluster } from '../../src/db/embedded/cluster.ts'
import { scratchFolder } from '../support/cli.ts'
import { freePort } from '../support/free-port.ts'
import { switchboard } from './switchboard.ts'

const PASSWORD = 'drill'
const ACCESS = `
host replication postgres 127.0.0.1/32 trust
host all postgres 127.0.0.1/32 trust
host all all 127.0.0.1/32 scram-sha-256
`

/** Resolves to its port, and to a superuser's connection that passes through no switchboard. */
async function startServer(folder, settings) {
  const port = await freePort()
  const flags = Object.entries({ port, fsync: 'off', shared_buffers: '32MB', ...settings })
  const child = spawn(
    join(await binaryFolder(), 'postgres'),
    flags.map(([name, value]) => `--${name}=${value}`),
    {
      cwd: folder,
      env: { PGDATA: folder, LC_ALL: 'C' },
      stdio: ['ignore', 'ignore', 'pipe'],
      ...(isRoot && { uid: 65534, gid: 65534 }),
    },
  )
  const exited = once(child, 'exit')
  const sql = postgres(`postgres://postgres@127.0.0.1:${port}/unitmirror`, { max: 2, onnotice: () => undefined })
  onTestFinished(async () => {
    await sql.end({ timeout: 1 })
    child.kill('SIGQUIT')
    await exited
  })
  let log = ''
  child.stderr.on('data', (text) => (log += text))
  await expect.poll(() => log).toMatch(/ready to accept (read-only )?connections/)
  return { port, sql }
}

/** A primary and a synchronous streaming standby. `url` reaches the primary through the switchboard `front`. */
export async function replicatedPostgres() {
  const root = scratchFolder()
  // Under root, the servers run as another user.
  chmodSync(root, 0o711)
  const [primaryFolder, standbyFolder] = ['primary', 'standby'].map((name) => join(root, name))
  await createCluster(primaryFolder, PASSWORD)
  writeFileSync(join(primaryFolder, 'pg_hba.conf'), ACCESS)
  // The embedded binaries have no pg_basebackup, and a copy of a stopped cluster is as good.
  execFileSync('cp', ['-Rp', primaryFolder, standbyFolder])
  writeFileSync(join(standbyFolder, 'standby.signal'), '')

  const primary = await startServer(primaryFolder, { synchronous_standby_names: '*' })
  const [front, replication] = await Promise.all([switchboard(primary.port), switchboard(primary.port)])
  const standby = await startServer(standbyFolder, {
    primary_conninfo: `host=127.0.0.1 port=${replication.port} user=postgres`,
  })
  await expect.poll(() => primary.sql`select sync_state from pg_stat_replication`).toEqual([{ sync_state: 'sync' }])
  return {
    url: `postgres://unitmirror:${PASSWORD}@127.0.0.1:${front.port}/unitmirror`,
    front,
    replication,
    standby,
    async promote() {
      expect(await standby.sql`select pg_promote() as promoted`).toEqual([{ promoted: true }])
    },
  }
}
