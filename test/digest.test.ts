import { setTimeout as sleep } from 'node:timers/promises'
import { pino } from 'pino'
import { expect, onTestFinished, test } from 'vitest'
import { readSettings } from '../src/app/settings.ts'
import { connect } from '../src/db/connect.ts'
import { startDigests } from '../src/digest/schedule.ts'
import { catchUp } from '../src/reports/facts.ts'
import { business } from './figures/support/business.ts'
import { daysAgo, ZONE } from './figures/support/calendar.ts'
import { cli, serve } from './support/cli.ts'
import { freshDatabase } from './support/database.ts'
import { HUSH, httpReceiver, mailReceiver } from './support/receivers.ts'
import { gate, storaWorld } from './support/stora.ts'

const LOOK_MS = 30
const NAME = 'Debtor <img src=x> Private'
const SITE = '<!channel> *North*'

async function digestWorld() {
  const [world, chat, mail] = await Promise.all([
    storaWorld({}, { TIME_ZONE: ZONE, API_LAG_SECONDS: '0' }),
    httpReceiver(),
    mailReceiver(),
  ])
  const { ALERT_EMAIL: DIGEST_EMAIL, ...server } = mail.env
  // Never due by itself, since a test moves the last digest into the past.
  const settings = { ...server, DIGEST_EMAIL, DIGEST_URL: chat.url, DIGEST_CRON: '0 0 29 2 *' }
  Object.assign(world.env, settings)
  const missSeveral = () => world.sql`update unitmirror.digest_channels
    set began_at = began_at - interval '9 years', sent_at = sent_at - interval '9 years'`
  return { world, chat, mail, missSeveral, counts: () => [mail.messages.length, chat.messages.length] }
}

/** One part of a mail, with its transfer encoding undone. */
function partOf(message, type) {
  const [, headers, body] = new RegExp(`(Content-Type: ${type}.*?)\r\n\r\n(.*?)\r\n--`, 's').exec(message)
  if (headers.includes('base64')) return Buffer.from(body, 'base64').toString()
  return decodeURIComponent(body.replaceAll('%', '%25').replace(/=([\dA-F]{2})/g, '%$1'))
}

/** A worker's schedule alone, looking a hundred times as often. */
async function schedule({ url, env }) {
  const { sql, close } = await connect(url)
  const refresh = () => catchUp(sql, new AbortController().signal)
  const context = { sql, log: pino({ level: 'silent' }), settings: readSettings(env).alerts, refresh }
  const stop = await startDigests(context, LOOK_MS)
  onTestFinished(() => stop().then(close))
  return stop
}

const severalLooks = () => sleep(15 * LOOK_MS)

test('the digest has the figures and lists, names customers by mail only, and tells each channel what is new to it', async () => {
  const { world, chat, mail, counts } = await digestWorld()
  world.env.PUBLIC_URL = 'https://mirror.example.com/storage'
  const [north, south] = ['north', 'south'].map((id) => business(world.store, id))
  world.store.update('sites', 'north', { name: SITE })
  const debtor = north.rent({ start: daysAgo(400), price: 80_00 })
  world.store.update('contacts', debtor.customer.id, { full_name: NAME, email: 'debtor@example.com' })
  north.bill(debtor, daysAgo(100))
  const euros = south.unitType({ monthly: 50_00 }, { currency: 'EUR' })
  const newcomers = Array.from({ length: 12 }, () => south.rent({ type: euros, start: daysAgo(1), price: 50_00 }))
  south.pay(newcomers.map((rental) => south.bill(rental, daysAgo(1)))[0])
  await world.sync()

  const read = async () => JSON.parse((await world.run('digest', '--json')).stdout)
  const [printed, first] = await Promise.all([world.run('digest'), read()])
  expect(printed).toMatchObject({ code: 0, stderr: '', stdout: expect.stringMatching(/^Daily digest for/) })
  expect(printed.stdout).toMatch(
    /Move-ins +12 +0 +\+12\n.*Units let +13 +1 +\+12\n.*Billed, EUR +€600.00 .*Collected, EUR +€50.00/s,
  )
  expect(printed.stdout).toContain('11 customers owe €550.00, of which €0.00 for over 30 days.')
  expect(printed.stdout).toContain(`${NAME} (${SITE}): £80.00\n    The oldest debt is 100 days old.\n  And 2 more.`)
  expect(first).toMatchObject({
    healthy: true,
    new_exceptions: { since: null, rows: [{ kind: 'arrears_without_overlock', amount: 80 }] },
    rises_due: { totals: [{ currency: 'GBP', count: 1, gap: 20 }], rows: [{ customer_name: NAME }] },
  })
  expect(counts()).toEqual([0, 0])

  chat.answer = 500
  const failed = await world.run('digest', '--send')
  expect(failed).toMatchObject({ code: 1, stdout: 'Sent the digest to DIGEST_EMAIL.\n' })
  expect(failed.stderr).toMatch(/not sent to DIGEST_URL.*answered 500/)
  expect(failed.stderr).not.toContain(HUSH)
  expect(mail.messages[0]).toContain('multipart/alternative')
  expect(partOf(mail.messages[0], 'text/plain')).toContain('1 is new, as no digest has been sent before')
  const html = partOf(mail.messages[0], 'text/html')
  expect(html).toContain(`href="${world.env.PUBLIC_URL}/customers/stora/${debtor.customer.id}"`)
  expect(html).toContain(`href="${world.env.PUBLIC_URL}/reports/aged_receivables"`)
  expect(html).toContain('Debtor &lt;img src=x&gt; Private')
  expect(html).not.toMatch(/<img|<!channel/)

  // The old exception gets another amount, which does not make it new.
  north.bill(debtor, daysAgo(70))
  const unit = north.unit(debtor.type, 'occupied')
  await world.sync('--full')
  expect((await read()).new_exceptions).toMatchObject({ earlier: 1, rows: [{ unit_id: unit.id }] })
  chat.answer = 200
  expect(JSON.parse((await world.run('digest', '--send', '--json')).stdout)).toEqual(
    ['DIGEST_EMAIL', 'DIGEST_URL'].map((channel) => ({ channel, sent: true, problem: null })),
  )
  expect(partOf(mail.messages[1], 'text/html')).toMatch(new RegExp(`1 is new since.*/units/stora/${unit.id}"`))
  expect(chat.messages).toEqual([
    { text: expect.stringMatching(/1 customer owes £160.00.*2 are new.*£20.00 a month/s) },
  ])
  expect(chat.messages[0].text).toContain('• &lt;!channel&gt; ∗North∗: in 0, out 0, units let 1')
  const stored = await world.sql`select * from unitmirror.digest_channels`
  expect(JSON.stringify([chat.messages, stored])).not.toMatch(/debtor|private|(con|ten|sub|unit)_(north|south)/i)
  expect((await read()).new_exceptions).toMatchObject({ count: 0, earlier: 2 })
})

test('trouble comes first and quotes no record, and what is unread is not shown as nothing', async () => {
  const { world, chat, mail } = await digestWorld()
  const site = business(world.store, 'north')
  site.bill(site.rent({ start: daysAgo(1) }), daysAgo(1))
  const [empty, nowhere, demo] = await Promise.all([
    freshDatabase().then(({ url }) => cli(['digest'], { DATABASE_URL: url })),
    cli(['digest', '--send'], { DATABASE_URL: world.url }),
    world.run('digest', '--send', '--demo'),
  ])
  expect(empty).toMatchObject({ code: 0, stdout: expect.stringMatching(/^There is nothing to report on/) })
  expect(nowhere).toMatchObject({ code: 2, stderr: expect.stringContaining('Set DIGEST_URL') })
  expect(demo).toMatchObject({ code: 2, stderr: expect.stringContaining('never sent') })

  await world.sync()
  await world.sql`update unitmirror.lists set last_success_at = null, problem = ${`It answered 500: ${NAME}`}
    where resource = 'invoices'`
  expect((await world.run('digest', '--send')).code).toBe(0)
  expect(mail.messages[0]).toContain('Subject: unitmirror: The mirror is unhealthy')
  expect(partOf(mail.messages[0], 'text/html')).toMatch(/<body.*The mirror is unhealthy.*<h1/)
  for (const text of [partOf(mail.messages[0], 'text/plain'), chat.messages[0].text]) {
    expect(text).toMatch(/^The mirror is unhealthy.*invoices: The vendor's API answered 500/s)
    expect(text).toMatch(/Move-ins:? +1.*Billed:? +–.*Arrears\W+Not known/s)
    expect(text).not.toMatch(/Debtor|Nobody owes|None is|£/)
  }
})

test('several workers send each channel one digest, however many were missed, and try a failure again', async () => {
  const { world, chat, missSeveral, counts } = await digestWorld()
  await world.sync()
  const startAll = () => Promise.all([1, 2, 3].map(() => schedule(world)))
  const stopAll = (stops) => Promise.all(stops.map((stop) => stop()))
  const first = await startAll()
  await severalLooks()
  expect(counts()).toEqual([0, 0])

  chat.answer = 503
  await missSeveral()
  await expect.poll(() => [counts(), chat.tries > 3]).toEqual([[1, 0], true])
  await stopAll(first)
  chat.answer = 200
  const second = await startAll()
  await expect.poll(counts).toEqual([1, 1])
  await stopAll(second)
  await startAll()
  await severalLooks()
  expect(counts()).toEqual([1, 1])
})

test('a digest that got through is not sent again while it cannot be recorded', async () => {
  const { world, missSeveral, counts } = await digestWorld()
  await world.sync()
  await schedule(world)
  await world.sql`alter table unitmirror.digest_channels add constraint refuse check (sent_at is null)`
  await missSeveral()
  await expect.poll(counts).toEqual([1, 1])
  await severalLooks()
  await world.sql`alter table unitmirror.digest_channels drop constraint refuse`
  await expect.poll(() => world.value('select count(sent_at)::int from unitmirror.digest_channels')).toBe(2)
  expect(counts()).toEqual([1, 1])
})

test('a worker that was off lets the mirror catch up before it makes up for the digest', async () => {
  const { world, chat, missSeveral, counts } = await digestWorld()
  await world.sync()
  await world.run('digest', '--send')
  await missSeveral()
  await world.sql`update unitmirror.lists set last_success_at = now() - interval '9 years'`
  const site = business(world.store, 'north')
  site.rent({ start: daysAgo(1) })
  await world.sql`update unitmirror.lists set sweep_due = true`
  const held = gate()
  world.sandbox.intercept = held.hold
  await serve('worker', world.env)
  await held.reached()
  await schedule(world)
  await severalLooks()
  expect(counts()).toEqual([1, 1])
  held.open()
  await expect.poll(counts).toEqual([2, 2])
  expect(chat.messages[1].text).toMatch(/^Daily digest.*Move-ins: 1/s)
})
