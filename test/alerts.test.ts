import { setTimeout as sleep } from 'node:timers/promises'
import { pino } from 'pino'
import postgres from 'postgres'
import { expect, onTestFinished, test } from 'vitest'
import { readSettings } from '../src/app/settings.ts'
import { startWatch } from '../src/health/watch.ts'
import { cli, serve } from './support/cli.ts'
import { leaveAlone } from './support/health.ts'
import { databaseProxy } from './support/proxy.ts'
import { HUSH, httpReceiver, mailReceiver } from './support/receivers.ts'
import { storaWorld } from './support/stora.ts'

const BEAT_MS = 100

async function alertedWorld() {
  const [world, hook, mail, monitor] = await Promise.all([storaWorld(), httpReceiver(), mailReceiver(), httpReceiver()])
  const settings = { ...mail.env, ALERT_URL: hook.url, HEARTBEAT_URL: monitor.url }
  const statuses = () => hook.messages.map((message) => message.status)
  /** Waits for `count`, as if each change had lasted long enough to be more than a blip. */
  const untilTold = (count) =>
    expect.poll(async () => {
      await world.sql`update unitmirror.alerts set changed_at = changed_at - interval '1 minute'`
      return count()
    })
  return { world, hook, mail, monitor, settings, statuses, untilTold }
}

/** A server's watch alone, beating a hundred times as fast. */
async function watch(url, env) {
  const sql = postgres(url, { max: 2, backoff: () => 0.05 })
  const directory = { ids: async () => [] }
  const context = { sql, directory, log: pino({ level: 'silent' }), settings: readSettings(env).alerts }
  const stop = await startWatch({ ...context, receives: true, works: true }, { beatMs: BEAT_MS, outageMs: 1500 })
  onTestFinished(() => stop().then(() => sql.end({ timeout: 0 })))
  return stop
}

const severalBeats = () => sleep(8 * BEAT_MS)

const stall = ({ sql }, cause) => sql`insert into unitmirror.stalls (connection_id, work, cause, since)
  values ('stora', 'pull', ${cause}, now() - interval '1 minute')`

test('sync sends one alarm, one a day and one recovery, on each channel apart, and nothing private', async () => {
  const { world, hook, mail, monitor, settings, statuses } = await alertedWorld()
  Object.assign(world.env, settings)
  const [{ id }] = world.many('contacts', 1)
  await world.sync()
  expect([hook.tries, mail.messages, monitor.messages]).toEqual([0, [], ['GET']])

  await world.sql.unsafe(`
    create function refuse() returns trigger language plpgsql as $$ begin raise 'Not %', new.full_name; end $$;
    create trigger refuse before insert or update on stora.contacts for each row execute function refuse()`)
  world.store.update('contacts', id, { full_name: 'Jane Private' })
  hook.answer = 500
  const failed = await world.run('sync')
  expect(failed).toMatchObject({ code: 1, stderr: expect.stringContaining('ALERT_URL answered 500') })
  expect(failed.stderr).toContain('Jane Private')
  hook.answer = 200
  await world.run('sync')
  expect(hook.messages).toEqual([
    {
      status: 'unhealthy',
      connection: 'stora',
      text: expect.stringMatching(/stora needs attention.*\n- contacts: Postgres refused/),
      problems: [expect.stringMatching(/Postgres refused.*unitmirror sync/)],
    },
  ])
  expect(mail.messages).toEqual([expect.stringMatching(/Subject: unitmirror: stora needs.*Postgres refused/s)])

  await world.sql`update unitmirror.alerts set alarmed_at = alarmed_at - interval '1 day'`
  await cli(['sync'], { ...world.env, STORA_ACCESS_TOKEN: HUSH })
  expect(hook.messages[1].text).toMatch(/still needs.*401.*STORA_ACCESS_TOKEN/s)
  await world.sql`drop trigger refuse on stora.contacts`
  await world.sync()
  expect(statuses()).toEqual(['unhealthy', 'unhealthy', 'healthy'])
  expect([mail.messages.length, monitor.messages.length]).toEqual([3, 2])
  expect(JSON.stringify([hook.messages, mail.messages])).not.toMatch(new RegExp(`Jane|${id}|${HUSH}`))
  expect(failed.stderr).not.toContain(HUSH)
})

test('web tells of dead workers, and a first backfill is answered by one heartbeat and no alert', async () => {
  const { world, hook, monitor, settings, untilTold } = await alertedWorld()
  const worker = await world.start('worker')
  const first = await serve('web', { ...world.env, ...settings })
  await expect.poll(() => monitor.messages).toEqual(['GET'])
  await Promise.all([worker.stop(), first.stop()])
  expect(hook.tries).toBe(0)

  await leaveAlone(world, 95)
  await world.sql`insert into unitmirror.alerts (connection_id, channel, changed_at)
    values ('stora', 'ALERT_URL', now() - interval '10 seconds')`
  await serve('web', { ...world.env, ...settings })
  await untilTold(() => hook.messages.length).toBe(1)
  expect(hook.messages[0].text).toContain('No worker has been alive')
  expect(monitor.tries).toBe(1)
})

test('many processes send one message for each change, across restarts, and none for a blip', async () => {
  const { world, hook, mail, settings, statuses, untilTold } = await alertedWorld()
  await world.sync()
  const startAll = () =>
    Promise.all([{}, { ALERT_URL: hook.url }, settings, mail.env].map((env) => watch(world.url, env)))
  const changing = () => world.value('select count(changed_at)::int from unitmirror.alerts')
  const stops = await startAll()
  await stall(world, 'A blip.')
  await expect.poll(changing).toBe(2)
  await world.sql`delete from unitmirror.stalls`
  await expect.poll(changing).toBe(0)

  await stall(world, 'Locked by <!channel> & @here.')
  await untilTold(() => [hook.messages.length, mail.messages.length]).toEqual([1, 1])
  expect(hook.messages[0].text).toContain('Locked by &lt;!channel&gt; &amp; @\u200bhere.')
  await Promise.all(stops.map((stop) => stop()))
  await startAll()
  await severalBeats()
  await world.sql`delete from unitmirror.stalls`
  await untilTold(() => [statuses(), mail.messages.length]).toEqual([['unhealthy', 'healthy'], 2])
  await severalBeats()
  expect([hook.tries, mail.messages.length]).toEqual([2, 2])
})

test('a receiver that fails is tried again, and one that hangs holds up no other channel', async () => {
  const { world, hook, mail, settings, statuses, untilTold } = await alertedWorld()
  await world.sync()
  await watch(world.url, settings)
  hook.answer = 503
  await stall(world, 'A row is locked.')
  await untilTold(() => hook.tries).toBeGreaterThan(1)
  hook.answer = 200
  await untilTold(() => [statuses(), mail.messages.length]).toEqual([['unhealthy'], 1])
  hook.answer = 'hang'
  const tries = hook.tries
  await world.sql`delete from unitmirror.stalls`
  await untilTold(() => [hook.tries, mail.messages.length]).toEqual([tries + 1, 2])
  await stall(world, 'A row is locked.')
  await untilTold(() => [hook.tries, mail.messages.length]).toEqual([tries + 1, 3])
})

test.for(['away', 'read-only'])('one process tells that the database is %s, and that it is back', async (state) => {
  const { world, hook, statuses } = await alertedWorld()
  const proxy = await databaseProxy(world.url)
  await Promise.all([1, 2].map(() => watch(proxy.url, { ALERT_URL: hook.url })))
  const database = world.sql(await world.value('select current_database()'))
  const session = await world.sql.reserve()
  if (state === 'read-only') await session`alter database ${database} set default_transaction_read_only = on`
  proxy.cut()
  if (state === 'read-only') proxy.restore()
  await expect.poll(statuses).toEqual(['unhealthy'])
  expect(hook.messages[0]).toMatchObject({ connection: null, text: expect.stringContaining(`has been ${state}`) })
  await session`alter database ${database} reset all`
  session.release()
  proxy.cut()
  proxy.restore()
  await expect.poll(statuses).toEqual(['unhealthy', 'healthy'])
  await severalBeats()
  expect(hook.tries).toBe(2)
})

test('doctor --test-alert reports on each channel, and repeats no address or password', async () => {
  const [hook, mail] = await Promise.all([httpReceiver(), mailReceiver()])
  const [sound, broken, partial, none] = await Promise.all(
    [
      { ...mail.env, ALERT_URL: hook.url, HEARTBEAT_URL: hook.url },
      { ...mail.env, SMTP_URL: mail.env.SMTP_URL.replace('%2F', ''), ALERT_URL: `http://127.0.0.1:9/${HUSH}` },
      { ...mail.env, ALERT_EMAIL: 'owner@example.com, nobody@example.com' },
      {},
    ].map((env) => cli(['doctor', '--test-alert'], env)),
  )
  expect(sound).toMatchObject({ code: 0, stdout: expect.stringMatching(/ok +ALERT_URL.*ok +ALERT_EMAIL/s) })
  expect([hook.messages.map((message) => message.status), mail.messages.length]).toEqual([['test'], 2])
  expect(broken).toMatchObject({ code: 1, stdout: expect.stringMatching(/could not be reached.*refused the login/s) })
  expect(broken.stdout + broken.stderr).not.toContain(HUSH)
  expect(partial).toMatchObject({ code: 1, stdout: expect.stringContaining('refused nobody@example.com') })
  expect(none).toMatchObject({ code: 1, stdout: expect.stringContaining('Set ALERT_URL') })
})
