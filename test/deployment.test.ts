import { randomBytes } from 'node:crypto'
import { readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import postgres from 'postgres'
import { expect, onTestFinished, test } from 'vitest'
import { connect } from '../src/db/connect.ts'
import { cli, scratchFolder, serve } from './support/cli.ts'
import { TOKEN } from './support/console.ts'
import { freshDatabase } from './support/database.ts'
import { pgbouncer, requireProgram, systemPostgres, tlsPostgres, transactionPooler } from './support/servers.ts'
import { expectMirrored, post, storaWorld } from './support/stora.ts'

const procfile = Object.fromEntries(
  [...readFileSync('Procfile', 'utf8').matchAll(/^(\w+): node dist\/cli\/main\.js (\w+)$/gm)].map((m) => m.slice(1)),
)

/** Makes invoices and sends each one's event to every receiver at once. */
async function deliverInvoices(world, receivers, count) {
  const events = world.many('invoices', count).map(({ id }) => world.sandbox.event('invoice.created', 'invoices', id))
  const answers = await Promise.all(events.flatMap((e) => receivers.map(({ url }) => post(`${url}/webhooks/stora`, e))))
  expect(new Set(answers.map((answer) => answer.status))).toEqual(new Set([200]))
}

async function expectSettled(sql, world, events, outcomes = ['succeeded']) {
  const figures = async () => {
    const [row] = await sql`select
      (select count(*)::int from unitmirror.events where status = 'applied' and attempts = 1) as applied,
      (select count(*)::int from unitmirror.record_states where pending_since_ms is not null) as pending,
      (select bool_or(outcome = 'succeeded') and bool_and(outcome = any(${outcomes}::text[])) from unitmirror.runs) as succeeded`
    return row
  }
  await expect.poll(figures).toEqual({ applied: events, pending: 0, succeeded: true })
  await expectMirrored(sql, world.sandbox)
}

async function expectQuietStop(processes) {
  for (const { code, stdout, stderr } of await Promise.all(processes.map((running) => running.stop()))) {
    expect({ code, stderr }).toEqual({ code: 0, stderr: '' })
    expect(stdout).not.toMatch(/"level":[456]0/)
  }
}

function client(url) {
  const sql = postgres(url, { max: 1 })
  onTestFinished(() => sql.end({ timeout: 1 }))
  return sql
}

test("the Procfile's processes, two of each, share one database under a role that has only CREATE", async () => {
  const world = await storaWorld()
  const owner = await freshDatabase({ empty: true })
  const url = new URL(owner.url)
  url.username = `app_${randomBytes(4).toString('hex')}`
  url.password = 'hunter2'
  const env = { ...world.env, DATABASE_URL: url.href }
  await owner.sql.unsafe(`create role ${url.username} login password 'hunter2'`)
  expect(await cli([procfile.release], env)).toMatchObject({ code: 1, stderr: expect.stringContaining('GRANT CREATE') })
  await owner.sql.unsafe(`grant create on database ${url.pathname.slice(1)} to ${url.username}`)

  const releases = await Promise.all([1, 2].map(() => cli([procfile.release], env)))
  expect(releases).toMatchObject([{ code: 0 }, { code: 0 }])
  world.many('contacts', 30)
  const { web, worker } = procfile
  const processes = await Promise.all([web, web, worker, worker].map((command) => serve(command, env)))
  const sql = client(url.href)
  await deliverInvoices(world, processes.slice(0, 2), 20)
  await expectSettled(sql, world, 20)

  await expectQuietStop([processes[0], processes[2]])
  await deliverInvoices(world, [processes[1]], 5)
  await expectSettled(sql, world, 25)
  await expectQuietStop([processes[1], processes[3]])
})

test('TLS with a private CA means the same to receiver and workers as to psql', async (context) => {
  requireProgram(context, systemPostgres, 'postgresql')
  const { url, ca, otherCa } = await tlsPostgres()
  const empty = join(scratchFolder(), 'empty.crt')
  writeFileSync(empty, '')
  const connected = /^connected$/
  const cases = [
    [url(''), connected],
    [url('sslmode=require'), connected],
    [url(`sslmode=require&sslrootcert=${ca}`, '127.0.0.1'), connected],
    [url(`sslmode=verify-ca&sslrootcert=${ca}`, '127.0.0.1'), connected],
    [url(`sslmode=verify-full&sslrootcert=${ca}`, '127.0.0.1'), /host name that is on the certificate/],
    [url(`sslmode=verify-ca&sslrootcert=${otherCa}`), /certificate.*sslrootcert/],
    [url(`sslmode=verify-full&sslrootcert=${otherCa}`), /certificate.*sslrootcert/],
    [url('sslmode=verify-full'), /certificate.*sslrootcert/],
    [url('sslrootcert=system'), /certificate.*sslrootcert/],
    [url('sslmode=require&sslrootcert=system'), /cannot use public CAs/],
    [url('sslmode=verify-ca'), /cannot use public CAs/],
    [url(`sslmode=require&sslrootcert=${empty}`), /is not PEM/],
    [url(`sslmode=require&sslrootcert=${empty}.absent`), /cannot read the sslrootcert file/],
    [url('sslmode=disable'), /requires TLS/],
    [url('schema=public'), /"schema".*Remove that parameter/],
    [url('').replace('hunter2', 'hunter2x'), /Check the user and password/],
  ]
  for (const [address, expected] of cases) {
    const outcome = await connect(address).then(
      (database) => database.close().then(() => 'connected'),
      (error) => error.message,
    )
    expect(outcome, address).toMatch(expected)
    expect(outcome).not.toContain('hunter2')
  }

  const world = await storaWorld({}, { DATABASE_URL: url(`sslmode=verify-full&sslrootcert=${ca}`) })
  const wrong = { ...world.env, DATABASE_URL: url(`sslmode=require&sslrootcert=${otherCa}`) }
  for (const refused of await Promise.all(['web', 'worker'].map((command) => cli([command], wrong)))) {
    expect(refused).toMatchObject({ code: 1, stderr: expect.stringMatching(/certificate.*sslrootcert/) })
    expect(refused.stdout + refused.stderr).not.toContain('hunter2')
  }
  const processes = await Promise.all(['web', 'worker'].map((command) => serve(command, world.env)))
  await deliverInvoices(world, processes.slice(0, 1), 5)
  await expectSettled(client(url('sslmode=require')), world, 5)
  await expectQuietStop(processes)
})

test('migrations, syncs, webhooks and workers run at once through PgBouncer in transaction mode', async (context) => {
  requireProgram(context, pgbouncer, 'pgbouncer')
  const world = await storaWorld()
  const { url, sql } = await freshDatabase({ empty: true })
  const env = { ...world.env, DATABASE_URL: await transactionPooler(url), ADMIN_TOKEN: TOKEN }
  world.many('contacts', 150)
  const syncs = Promise.all([cli(['sync'], env), cli(['sync', '--full'], env)])
  const processes = await Promise.all(['start', 'worker'].map((command) => serve(command, env)))
  await deliverInvoices(world, [processes[0], processes[0]], 40)
  expect(await syncs).toMatchObject([{ code: 0 }, { code: 0 }])
  // A worker pauses a run that has taken five seconds, and a `sync` that comes just then takes it over.
  await expectSettled(sql, world, 40, ['succeeded', 'interrupted'])
  const query = await cli(['sql', 'select count(*) as n from stora.contacts, generate_series(1, 10)', '--json'], env)
  expect(JSON.parse(query.stdout)).toEqual([{ n: 1500 }])
  expect((await fetch(`${processes[0].url}/metrics`, { headers: { authorization: `Bearer ${TOKEN}` } })).status).toBe(
    200,
  )
  expect(processes[0].stdout).toContain('behind a pooler')
  await expectQuietStop(processes)
})
