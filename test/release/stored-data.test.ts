import { expect, test } from 'vitest'
import { cli, serve } from '../support/cli.ts'
import { PATIENT, succeed, UNSCHEDULED, untilIdle } from './commands.ts'
import { releases } from './releases.ts'
import { expectEqualToVendor, expectReaderReads, expectViewsAnswer } from './stored/checks.ts'
import { loadRelease } from './stored/load.ts'
import { remember, tablesHolding } from './stored/rows.ts'

/** Work moves these on. Every other table holds data that must stay as it is. */
const BOOKKEEPING = /^unitmirror\.(connections|record_states|lists|nested_lists|budgets|leases|tallies|processes)$/

test.for(releases())('stored data opens whole: the database that $version wrote', PATIENT, async (release) => {
  const world = await loadRelease(release)
  const { db, sandbox, contents, readerUrl } = world
  const { connection, queued, pending, walk, forgotten } = contents
  const env = { ...UNSCHEDULED, DATABASE_URL: db.url, ENCRYPTION_KEY: contents.encryptionKey, RETENTION_DAYS: '36500' }
  const stored = await remember(db.sql)

  await succeed(['migrate'], env)
  expect(await stored.lost(), 'rows that migrating lost or altered').toEqual([])
  await expectViewsAnswer(world)
  await expectReaderReads(world)

  // The workers take up what the release left unfinished, with the token that it stored.
  const server = await serve('start', env)
  await untilIdle(db)
  expect(await db.value('select status from unitmirror.events where id = $1', [queued.event])).toBe('applied')
  expect(await db.value('select outcome from unitmirror.runs where id = $1', [walk.run])).toBe('succeeded')
  const pages = sandbox.calls.filter(({ path }) => path === walk.path).map(({ query }) => Number(query.page))
  expect(pages[0], 'the page at which the walk resumed').toBe(walk.nextPage)
  await expectEqualToVendor(world)

  // The stored webhook secret lets in an event that is full of the forgotten details. Then everything is read again.
  const event = sandbox.event('contact.updated', 'contacts', forgotten.contact)
  expect(await sandbox.deliver(event, `${server.url}/webhooks/${connection}`, contents.webhookSecret)).toEqual([200])
  await untilIdle(db)
  await server.stop()
  await succeed(['sync', '--full'], env)
  await succeed(['verify'], env)
  await expectEqualToVendor(world)
  expect(await tablesHolding(db.sql, forgotten.marker), 'tables with forgotten details').toEqual([])

  const behind = [queued.record, pending.record, walk.unreadRecord].sort()
  expect(await stored.changed(), 'records with a new version').toEqual(behind)
  const movedOn = ({ table, row }) =>
    BOOKKEEPING.test(table) ||
    (table.startsWith('stora.') && behind.includes(row.id)) ||
    (table === 'unitmirror.events' && row.id === queued.event) ||
    (table === 'unitmirror.runs' && row.id === walk.run)
  const lost = (await stored.lost()).filter((entry) => !movedOn(entry))
  expect(lost, 'rows that syncing lost or altered').toEqual([])

  // The release believed this row's updated_at, and so would have ignored the change.
  sandbox.store.update('units', contents.yearAhead, { status: 'overlocked' })
  await succeed(['sync', '--full'], env)
  await expectEqualToVendor(world)

  // The login is still known as ours, so its password can be reset.
  expect(JSON.parse(await succeed(['reader', readerUrl.username, '--json'], env)).created).toBe(false)
})

test('a facility that the first release had retired counts as left out as soon as it is migrated', async () => {
  const { db } = await loadRelease(releases()[0])
  await db.sql`insert into unitmirror.lists (connection_id, resource, scope, skipped) values
    ('storedge', 'ledgers', 'sold', 'No longer part of this connection; its rows are not kept up to date.'),
    ('storedge', 'ledgers', 'kept', 'Access was refused.')`
  await succeed(['migrate'], { DATABASE_URL: db.url })
  expect(await db.value('select array_agg(scope) from unitmirror.lists where left_out')).toEqual(['sold'])
})

test("just after an upgrade, doctor does not pass off its counts as a whole week's", async () => {
  const env = { DATABASE_URL: (await loadRelease(releases()[0])).db.url }
  expect((await cli(['doctor'], env)).stdout).toMatch(/changes: None .* Counting began only with the upgrade on 20/)
})

test('the upgrade itself fills the reports, and keeps only as much of the old layer as a user has built on', async () => {
  const { db } = await loadRelease(releases()[0])
  await db.sql`create view mine.on_the_layer as select * from reports_base.stora_deposits`
  const totals = () => db.sql`select
    (select sum(occupied_units) from reports.occupancy) as let, (select sum(balance) from reports.aged_receivables) as owed,
    (select sum(invoiced) from reports.revenue_by_month) as invoiced, (select count(*) from mine.on_the_layer) as deposits`
  const before = await totals()
  await succeed(['migrate'], { DATABASE_URL: db.url })
  expect(await totals()).toEqual(before)
  expect(Number(before[0].invoiced)).toBeGreaterThan(0)
  expect(
    await db.value(`select array_agg(viewname::text) from pg_views where schemaname = 'reports_base_0_1'`),
  ).toEqual(['stora_deposits'])
})
