import { hostname } from 'node:os'
import { setTimeout as sleep } from 'node:timers/promises'
import postgres from 'postgres'
import { expect, onTestFinished, test } from 'vitest'
import { definitions } from '../../src/app/definitions.ts'
import { connect } from '../../src/db/connect.ts'
import { migrate } from '../../src/db/migrate.ts'
import { startStoraSandbox } from '../../src/sandbox/stora/index.ts'
import { cli, launch } from '../support/cli.ts'
import { freshDatabase } from '../support/database.ts'
import { pgbouncer, requireProgram, transactionPooler } from '../support/servers.ts'
import { post, SECRET, storaWorld } from '../support/stora.ts'

const KEY = Buffer.alloc(32, 1).toString('base64')

test("a locked row of one operator holds up no other's events, and its holder is named", async () => {
  const world = await storaWorld({}, { ENCRYPTION_KEY: KEY, API_LAG_SECONDS: '0', DATABASE_MAX_CONNECTIONS: '5' })
  const other = await startStoraSandbox({ rateLimit: null })
  onTestFinished(() => other.close())
  const flags = ['--api-url', other.url, '--rate-limit', '5000/s']
  const input = `ACCESS_TOKEN=${other.token}\nWEBHOOK_SECRET=${SECRET}\n`
  expect(await cli(['connections', 'add', 'other', ...flags], world.env, { input })).toMatchObject({
    code: 0,
  })
  const { id } = world.store.create('contacts')
  await world.sync()
  const server = await world.start()
  const release = await world.leaveOpen('select from stora.contacts for update')
  const change = (name) => {
    world.store.update('contacts', id, { first_name: name })
    return server.deliver(world.sandbox.event('contact.updated', 'contacts', id))
  }
  for (const name of ['One', 'Two', 'Three']) {
    await change(name)
    const contact = other.store.create('contacts')
    await post(`${server.url}/webhooks/other`, other.event('contact.created', 'contacts', contact.id))
    await expect
      .poll(() => world.sql`select from stora.contacts where connection_id = 'other' and id = ${contact.id}`)
      .toHaveLength(1)
  }
  await expect
    .poll(() => world.value(`select cause from unitmirror.stalls where connection_id = 'stora' and work = 'backlog'`))
    .toMatch(/Forgotten BI tool.*stora\.contacts/)
  expect(server.stdout).toContain('Forgotten BI tool')
  await world.sql`update unitmirror.stalls set since = now() - interval '30 seconds'`
  expect(JSON.parse((await world.run('status', '--json')).stdout).connections).toMatchObject([
    { id: 'other', healthy: true },
    { id: 'stora', problems: expect.arrayContaining([expect.stringContaining('Forgotten BI tool')]) },
  ])
  await release()
  await world.settled()
  await world.expectMirrored()
})

test.for(['directly', 'through PgBouncer'])(
  'others take over from a sweep that is suspended in mid-write, %s',
  async (way, context) => {
    if (way !== 'directly') requireProgram(context, pgbouncer, 'pgbouncer')
    const world = await storaWorld({}, { API_LAG_SECONDS: '0' })
    if (way !== 'directly') world.env.DATABASE_URL = await transactionPooler(world.url)
    const server = await world.start()
    world.store.create('notes')
    const release = await world.leaveOpen('lock table stora.notes in share mode')
    const sweep = launch(['sync', '--full'], world.env)
    onTestFinished(() => void sweep.stop('SIGCONT'))
    await expect
      .poll(
        () => world.sql`select from pg_stat_activity where datname = current_database() and wait_event = 'relation'`,
      )
      .toHaveLength(1)
    process.kill(sweep.pid, 'SIGSTOP')
    await release()
    await server.deliver(world.sandbox.event('contact.created', 'contacts', world.store.create('contacts').id))
    await world.settled()
    await world.sync()
    process.kill(sweep.pid, 'SIGCONT')
    expect(await sweep.done).toMatchObject({ code: 1, stderr: expect.stringMatching(/[Rr]un the command again/) })
    await world.expectMirrored()
  },
)

test('a session of ours that stopped in the middle of a message, where no timeout of Postgres applies, is ended', async () => {
  const world = await storaWorld()
  const stopped = postgres(world.url, { max: 1, connection: { application_name: 'unitmirror' } })
  onTestFinished(() => stopped.end({ timeout: 0 }))
  await stopped.unsafe(`begin; select pg_advisory_xact_lock(hashtext('unitmirror mirror'), hashtext('stora'))`)
  world.store.create('contacts')
  await world.sync()
  await world.expectMirrored()
})

test('a lease is not taken from another container that has our host name and a process id that is free here', async () => {
  const world = await storaWorld()
  await world.sql`insert into unitmirror.leases values ('reconcile stora', 'x', ${hostname()}, 4194000, now() + interval '1 hour')`
  const sync = launch(['sync'], world.env)
  await sync.waitFor(/Waiting for another process/)
  await world.sql`update unitmirror.leases set expires_at = now()`
  expect((await sync.done).code).toBe(0)
})

test('an upgrade steps back from an open transaction, names it, lets readers through, and then succeeds', async () => {
  const { url, sql, leaveOpen } = await freshDatabase()
  await sql`delete from unitmirror.definitions`
  const release = await leaveOpen('select from reports.rent_roll')
  const upgrade = launch(['migrate'], { DATABASE_URL: url })
  await upgrade.waitFor(/Forgotten BI tool/)
  await expect
    .poll(() => sql`select from pg_stat_activity where datname = current_database() and wait_event = 'relation'`)
    .toHaveLength(1)
  await sql`select from reports.rent_roll union all select from reports.occupancy`
  expect(upgrade.code).toBeUndefined()
  await release()
  expect((await upgrade.done).code).toBe(0)
})

test('the views of a later release stay when this one runs again, whether or not it came with a migration', async () => {
  const { url, sql, value } = await freshDatabase()
  const later = await connect(url)
  await migrate(later.sql, `${definitions()} comment on view reports.mrr is 'newer'`).finally(later.close)
  expect((await cli(['migrate'], { DATABASE_URL: url })).code).toBe(0)
  await sql`delete from unitmirror.definitions`
  await sql`insert into unitmirror.migrations (hash, created_at) values ('of a later release', 9000000000000)`
  expect((await cli(['migrate'], { DATABASE_URL: url })).code).toBe(0)
  expect(await value(`select obj_description('reports.mrr'::regclass)`)).toBe('newer')
})

test('an upgrade never makes a reader the victim of a deadlock', async () => {
  const { url, sql, leaveOpen } = await freshDatabase()
  await sql`delete from unitmirror.definitions`
  const reader = await sql.reserve()
  onTestFinished(() => reader.release())
  // The upgrade replaces occupancy, then mrr, then sync_health.
  await reader.unsafe('begin; select from reports.sync_health')
  const release = await leaveOpen('select from reports.mrr')
  const upgrade = launch(['migrate'], { DATABASE_URL: url })
  await expect
    .poll(() => sql`select from pg_stat_activity where datname = current_database() and wait_event = 'relation'`)
    .toHaveLength(1)
  await Promise.all([reader.unsafe('select from reports.occupancy; commit').execute(), sleep(100).then(release)])
  expect(await upgrade.done).toMatchObject({ code: 0 })
})

test('a repeat of an event whose row someone is changing is acknowledged', async () => {
  const world = await storaWorld()
  const web = await world.start('web')
  const [first, second] = ['a', 'b'].map((id) => ({ event: { id, type: 'x' } }))
  await web.deliver(first)
  await world.leaveOpen(`update unitmirror.events set error = 'Looking into it'`)
  expect(await Promise.all([first, second].map(web.deliver))).toEqual([200, 200])
  expect(await web.deliver(first)).toBe(200)
})

test("a lock on a connection's lease is reported", async () => {
  const world = await storaWorld()
  const server = await world.start()
  await world.leaveOpen(
    `insert into unitmirror.leases values ('pull stora', 'x', 'x', 1, now()) on conflict (name) do update set pid = 1`,
  )
  await server.deliver(world.sandbox.event('contact.created', 'contacts', world.store.create('contacts').id))
  await expect.poll(() => world.value('select cause from unitmirror.stalls')).toContain('Forgotten BI tool')
})
