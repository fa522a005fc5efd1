import { expect } from 'vitest'
import { money } from '../../../src/sandbox/stora/values.ts'
import { serve } from '../../support/cli.ts'
import { freshDatabase } from '../../support/database.ts'
import { succeed, UNSCHEDULED, until, untilIdle } from '../commands.ts'
import { READER } from '../stored/load.ts'
import { startVendor } from '../vendor.ts'
import { CONTENTS } from './contents.ts'
import { plantRecords } from './records.ts'

const { connection, webhookSecret, manyVersions, tombstone, forgotten, pending, queued, walk } = CONTENTS

/** Changes a record at the vendor, delivers the event, and returns that event's id. */
async function announce({ sandbox }, server, resource, id, fields) {
  sandbox.store.update(resource, id, fields)
  const delivery = sandbox.event(`${resource.slice(0, -1)}.updated`, resource, id)
  expect(await sandbox.deliver(delivery, `${server.url}/webhooks/${connection}`, webhookSecret)).toEqual([200])
  return delivery.event.id
}

async function makeHistory(world, server) {
  const { db, env, sandbox } = world
  const [rented] = sandbox.store.all('subscriptions')
  const dearer = rented.line_items.map((line) => ({ ...line, price: money(line.price.amount + 1000) }))
  for (const [resource, id, fields] of [
    ['subscriptions', rented.id, { line_items: dearer }],
    ['units', manyVersions, { status: 'reserved' }],
    ['units', manyVersions, { status: 'unavailable' }],
    ['units', manyVersions, { status: 'available' }],
    ['contacts', forgotten.contact, { full_name: `Renamed ${forgotten.marker}` }],
  ]) {
    await announce(world, server, resource, id, fields)
    await untilIdle(db)
  }
  sandbox.store.remove('notes', tombstone)
  await succeed(['sync', '--record', `notes:${tombstone}`], env)
  await succeed(['forget', forgotten.contact, '--yes'], env)
}

async function makeUserViews({ db: { sql } }) {
  const reports = await sql`select viewname from pg_views where schemaname = 'reports' order by 1`
  const sources = {
    ...Object.fromEntries(reports.map(({ viewname }) => [`mine.${viewname}`, `reports.${viewname}`])),
    'mine.units': 'stora.units',
    'mine.history': 'unitmirror.history',
    'mine.unit_now': `reports.as_of('units', '${manyVersions}', now())`,
  }
  await sql`create schema mine`
  for (const [view, source] of Object.entries(sources))
    await sql.unsafe(`create view ${view} as select * from ${source}`)
  return Object.keys(sources)
}

/** Kills the server in the middle of a sweep and of a pending record's read, and returns the open run's id. */
async function killMidway(world, server) {
  const { db, env, sandbox } = world
  sandbox.intercept = ({ path, query }) =>
    (path === walk.path && Number(query.page) === walk.nextPage) || path.includes('/tasks') ? 'hang' : undefined
  const headers = { authorization: `Bearer ${env.ADMIN_TOKEN}` }
  await fetch(`${server.url}/api/connections/${connection}/sync?full=true`, { method: 'POST', headers })
  await until(db, `exists (select from unitmirror.lists where walk #>> '{next,page}' = '${walk.nextPage}')`)
  await announce(world, server, 'tasks', pending.record, { title: 'As the event told it' })
  await until(db, `exists (select from unitmirror.record_states where id = '${pending.record}' and marked_ms > 0)`)
  await server.stop('SIGKILL')
  // No event tells of these, so only reading the API can find them.
  sandbox.store.update('tasks', pending.record, { title: 'As the API has it' })
  sandbox.store.update('contacts', walk.unreadRecord, { use_case: 'business_needs' })
  return db.value('select id from unitmirror.runs where finished_at is null')
}

/** Has the released build write a database, and leaves it with work of every kind unfinished. */
export async function playScenario() {
  const { sandbox, url } = await startVendor(CONTENTS.accessToken, CONTENTS.sandboxOptions)
  await plantRecords(sandbox)
  const db = await freshDatabase({ empty: true })
  const env = { ...UNSCHEDULED, DATABASE_URL: db.url, ENCRYPTION_KEY: CONTENTS.encryptionKey, ADMIN_TOKEN: 'made-up' }
  const world = { db, env, sandbox }
  const flags = ['--api-url', url, '--rate-limit', '5000/s', '--time-zone', 'Europe/London']
  const input = `ACCESS_TOKEN=${CONTENTS.accessToken}\nWEBHOOK_SECRET=${webhookSecret}\n`
  await succeed(['connections', 'add', connection, ...flags], env, { input })

  const server = await serve('start', env)
  await untilIdle(db)
  await makeHistory(world, server)
  await succeed(['reader', READER], env)
  const userViews = await makeUserViews(world)
  const run = await killMidway(world, server)

  const web = await serve('web', env)
  const event = await announce(world, web, 'units', queued.record, { status: 'unavailable' })
  await web.stop()
  return { db, sandbox, contents: { ...CONTENTS, queued: { ...queued, event }, walk: { ...walk, run }, userViews } }
}
