import { execFileSync } from 'node:child_process'
import { chownSync, mkdtempSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { freePort } from '../../support/free-port.ts'

/** Starts an installed Postgres, since the embedded one has no pg_dump. scripts/test.mjs removes its folder. */
export default async function setup(project) {
  const cwd = mkdtempSync(join(tmpdir(), 'postgres-'))
  const user = process.getuid() === 0 ? { uid: 65534, gid: 65534 } : {}
  if (user.uid) chownSync(cwd, user.uid, user.gid)
  const run = (program, args) => execFileSync(join(process.env.POSTGRES_BIN, program), args, { cwd, ...user })
  const port = await freePort()
  const options = `-F -h 127.0.0.1 -p ${port} --unix_socket_directories= --timezone=UTC`
  run('initdb', '-D data -U unitmirror -A trust -E UTF8 --locale=C --no-sync'.split(' '))
  run('pg_ctl', ['start', '-D', 'data', '-w', '-l', 'server.log', '-o', options])
  project.provide('cli', join(process.env.RELEASE_BUILD, 'dist/cli/main.js'))
  project.provide('clusterUrl', `postgres://unitmirror@127.0.0.1:${port}/postgres`)
  return () => void run('pg_ctl', ['stop', '-D', 'data', '-w', '-m', 'fast'])
}
