import { execFileSync, spawn } from 'node:child_process'
import { once } from 'node:events'
import { chownSync, existsSync, readdirSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, onTestFinished } from 'vitest'
import { scratchFolder } from './cli.ts'
import { freePort } from './free-port.ts'

const DEBIAN = '/usr/lib/postgresql'
const versions = existsSync(DEBIAN) ? readdirSync(DEBIAN).filter((version) => Number(version) >= 15) : []

/** The oldest supported server that is installed, since the embedded one covers a recent version. */
export const systemPostgres = versions.map((v) => join(DEBIAN, v, 'bin')).find((bin) => existsSync(join(bin, 'initdb')))
export const pgbouncer = [...process.env.PATH.split(':'), '/usr/sbin']
  .map((folder) => join(folder, 'pgbouncer'))
  .find(existsSync)

/** Skips the test where a program is missing, except under CI, where that would hide a gap. */
export function requireProgram({ skip }, path, name) {
  if (!path && process.env.CI) throw new Error(`${name} is not installed. Run: apt-get install ${name}`)
  skip(!path, `${name} is not installed`)
}

/** Neither server runs as root. */
const user = process.getuid() === 0 ? { uid: 65534, gid: 65534 } : {}

export function serverFolder() {
  const cwd = scratchFolder()
  if (user.uid) chownSync(cwd, user.uid, user.gid)
  const run = (program, args, input = '') => execFileSync(program, args, { cwd, ...user, input, stdio: 'pipe' })
  return { cwd, run }
}

export async function startServer(program, args, cwd, ready) {
  const child = spawn(program, args, { cwd, ...user, env: { LC_ALL: 'C' }, stdio: ['ignore', 'ignore', 'pipe'] })
  const exited = once(child, 'exit')
  let log = ''
  child.stderr.on('data', (text) => (log += text))
  onTestFinished(async () => {
    child.kill('SIGQUIT')
    await exited
  })
  await expect.poll(() => log).toMatch(ready)
  return { child, exited }
}

/** Like a managed service: TLS only, a private CA, a certificate for `localhost`, and a role with CREATE alone. */
export async function tlsPostgres() {
  const { cwd, run } = serverFolder()
  const certificate = (name, more = '') =>
    run(
      'openssl',
      `req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=${name} -keyout ${name}.key -out ${name}.crt${more}`.split(
        ' ',
      ),
    )
  certificate('ca')
  certificate('other-ca')
  certificate('server', ' -CA ca.crt -CAkey ca.key -addext subjectAltName=DNS:localhost')
  run(join(systemPostgres, 'initdb'), '-D data -U postgres -E UTF8 --locale=C --no-sync'.split(' '))
  run(
    join(systemPostgres, 'postgres'),
    '--single -F -D data postgres'.split(' '),
    `create role app login password 'hunter2'\ngrant create on database postgres to app\n`,
  )
  writeFileSync(join(cwd, 'data/pg_hba.conf'), 'hostssl all app 127.0.0.1/32 scram-sha-256\n')
  const port = await freePort()
  const args = `-D data -F -l -h 127.0.0.1 -p ${port} --unix_socket_directories= --ssl_cert_file=../server.crt --ssl_key_file=../server.key`
  await startServer(join(systemPostgres, 'postgres'), args.split(' '), cwd, /ready to accept connections/)
  return {
    url: (query, host = 'localhost') => `postgres://app:hunter2@${host}:${port}/postgres?${query}`,
    ca: join(cwd, 'ca.crt'),
    otherCa: join(cwd, 'other-ca.crt'),
  }
}

/** A server of the test's own, with a socket in `folder`. It can be crashed, and keeps unflushed commits in memory for long. */
export async function crashablePostgres() {
  const { cwd, run } = serverFolder()
  run(join(systemPostgres, 'initdb'), '-D data -U app -E UTF8 --locale=C --no-sync'.split(' '))
  const port = await freePort()
  const args = `-D data -F -h 127.0.0.1 -p ${port} -k ${cwd} --synchronous_commit=off --wal_writer_delay=10s`
  const start = () => startServer(join(systemPostgres, 'postgres'), args.split(' '), cwd, /ready to accept connections/)
  let server = await start()
  return {
    url: `postgres://app@127.0.0.1:${port}/postgres`,
    folder: cwd,
    port,
    async crashAndRestart() {
      server.child.kill('SIGQUIT')
      await server.exited
      server = await start()
    },
  }
}

/** PgBouncer at its least forgiving: transaction mode, few connections, and no state kept between transactions. */
export async function transactionPooler(databaseUrl) {
  const { cwd, run } = serverFolder()
  const url = new URL(databaseUrl)
  const port = await freePort()
  const minor = Number(/PgBouncer 1\.(\d+)/.exec(run(pgbouncer, ['--version']).toString())[1])
  writeFileSync(join(cwd, 'users.txt'), `"${url.username}" "${url.password}"\n`)
  const settings = `[databases]
* = host=127.0.0.1 port=${url.port}
[pgbouncer]
listen_addr = 127.0.0.1
listen_port = ${port}
unix_socket_dir =
auth_type = scram-sha-256
auth_file = users.txt
pool_mode = transaction
default_pool_size = 4
server_round_robin = 1
server_reset_query_always = 1
${minor >= 21 ? 'max_prepared_statements = 0' : ''}
`
  writeFileSync(join(cwd, 'pgbouncer.ini'), settings)
  await startServer(pgbouncer, ['pgbouncer.ini'], cwd, /process up/)
  url.port = String(port)
  return url.href
}
