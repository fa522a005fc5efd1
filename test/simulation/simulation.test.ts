import { setTimeout as sleep } from 'node:timers/promises'
import { pino } from 'pino'
import { expect, onTestFinished, test } from 'vitest'
import { openApp, openQueues } from '../../src/app/app.ts'
import { createLifetime } from '../../src/app/lifetime.ts'
import { startProcesses, takePort } from '../../src/app/processes.ts'
import { readSettings } from '../../src/app/settings.ts'
import { createRandom } from '../../src/sandbox/random.ts'
import { range } from '../../src/support/collections.ts'
import { wake } from '../../src/sync/jobs/queues.ts'
import { requestRun } from '../../src/sync/reconcile/run-log.ts'
import { freshDatabase } from '../support/database.ts'
import { storaVendor } from './stora-world.ts'
import { storedgeVendor } from './storedge-world.ts'

/** SEEDS=17 reruns one seed, and SEEDS=1-200 a range. */
const [first, last = first] = (process.env.SEEDS ?? '1-3').split('-').map(Number)
const STEPS = 120
const VENDORS = [storaVendor, storaVendor, storedgeVendor]

/** The receiver and the workers, as `start` wires them, but in this process so that a seed takes seconds. */
async function startPipeline(vendor) {
  const db = await freshDatabase()
  const never = '0 0 29 2 *'
  const settings = readSettings({
    ...vendor.env,
    DATABASE_URL: db.url,
    PORT: '0',
    HOST: '127.0.0.1',
    RECONCILE_CRON: never,
    SWEEP_CRON: never,
  })
  const basics = { settings, log: pino({ level: process.env.LOG_LEVEL ?? 'error' }), lifetime: createLifetime() }
  onTestFinished(() => basics.lifetime.end(console.error))
  const app = await openApp(basics)
  const listener = await takePort(basics)
  await startProcesses(app, { listener, worker: true })
  const boss = await openQueues(app)
  return {
    ...db,
    hook: `${listener.url}/webhooks/${vendor.name}`,
    async request(sweep) {
      await requestRun(db.sql, vendor.name, sweep)
      await wake(boss, 'reconcile', { connection: vendor.name })
    },
    idle: () =>
      expect
        .poll(() =>
          db.value(`select concat_ws(',', (select 'events' from unitmirror.events where status = 'received' limit 1),
            (select 'pending' from unitmirror.record_states where pending_since_ms is not null limit 1),
            (select 'due' from unitmirror.lists where due limit 1),
            (select 'requested' from unitmirror.connections where run_requested),
            (select 'running' from unitmirror.runs where finished_at is null))`),
        )
        .toBe(''),
  }
}

/** Changes the vendor's data at random. Returns, per record, whether its last change was announced. */
async function churn(random, vendor, pipeline) {
  const announced = new Map()
  const late = []
  const deliver = async (event) => expect(await vendor.deliver(pipeline.hook, event)).toBe(200)
  for (let step = 1; step <= STEPS; step += 1) {
    const resource = random.pick(vendor.resources)
    const action = random.pick(['create', 'create', ...Array(9).fill('edit'), 'remove'])
    // Edits favour a few records, so that their events race each other.
    const ids = vendor
      .all(resource)
      .map((record) => record.id)
      .filter((id) => !vendor.fixed?.includes(id))
      .sort()
    const id =
      action === 'create'
        ? vendor.create(resource)
        : random.pick(action === 'edit' && random.chance(0.6) ? ids.slice(0, 2) : ids)
    if (action === 'edit') vendor.edit(resource, id, step)
    const event = vendor.event(resource, id)
    if (action === 'remove') vendor.remove(resource, id)
    const fate = random.pick(['dropped', 'late', 'repeated', 'prompt', 'prompt'])
    announced.set(`${resource} ${id}`, fate !== 'dropped' && event !== undefined)
    if (event && (fate === 'late' || fate === 'repeated')) late.push(event)
    if (event && (fate === 'prompt' || fate === 'repeated')) await deliver(event)
    if (late.length > 0 && random.chance(0.25)) await deliver(late.splice(random.int(0, late.length - 1), 1)[0])
    if (random.chance(0.3)) vendor.sandbox.options.clockSkewSeconds += random.pick([1, 2, 200])
    if (random.chance(0.04)) await pipeline.request(random.chance(0.3))
    if (random.chance(0.3)) await sleep(random.int(1, 30))
  }
  for (const event of late.toReversed()) await deliver(event)
  return announced
}

async function expectEqual({ sql }, vendor, resource, counts) {
  const rows = await sql`select id, raw from ${sql(vendor.name)}.${sql(resource)} where deleted_at is null`
  const keyed = (records) =>
    Object.fromEntries(records.filter(({ id }) => counts(id)).map(({ _links, ...record }) => [record.id, record]))
  expect(keyed(rows.map((row) => row.raw)), resource).toEqual(keyed(vendor.all(resource)))
}

test.each(range(first, last))('seed %i', async (seed) => {
  const random = createRandom(seed)
  const vendor = await VENDORS[seed % VENDORS.length](random, seed)
  const { sandbox } = vendor
  onTestFinished(() => sandbox.close())
  // Apart from the script's own numbers, so that timing cannot change what the seed does to the data.
  const weather = createRandom(seed + 1_000_000)
  sandbox.intercept = () =>
    weather.chance(0.005) ? '429' : weather.chance(0.04) ? weather.pick(vendor.faults) : undefined
  sandbox.afterRead = () => (weather.chance(0.1) ? sleep(weather.int(10, 120)) : undefined)
  const pipeline = await startPipeline(vendor)
  if (random.chance(0.7)) await pipeline.idle()

  const announced = await churn(random, vendor, pipeline)
  sandbox.intercept = undefined
  sandbox.afterRead = undefined
  await pipeline.idle()
  for (const resource of vendor.resources)
    await expectEqual(pipeline, vendor, resource, (id) => announced.get(`${resource} ${id}`))

  // One ordinary run finds every new record, and every change where the list has a filter or an order.
  await pipeline.request(false)
  await pipeline.idle()
  for (const resource of vendor.resources) {
    const strategy = await pipeline.value('select min(strategy) from reports.sync_health where resource = $1', [
      resource,
    ])
    const live = vendor.all(resource).map((record) => record.id)
    if (strategy === 'nested') continue
    if (['filter', 'sort', 'whole'].includes(strategy))
      await expectEqual(pipeline, vendor, resource, (id) => live.includes(id))
    expect(await pipeline.value(`select array_agg(id) from ${vendor.name}.${resource}`), resource).toEqual(
      expect.arrayContaining(live),
    )
  }

  await pipeline.request(true)
  await pipeline.idle()
  expect(await pipeline.sql`select outcome, error from unitmirror.runs order by id desc limit 1`).toEqual([
    { outcome: 'succeeded', error: null },
  ])
  for (const resource of vendor.resources) await expectEqual(pipeline, vendor, resource, () => true)
  expect(
    await pipeline.sql`
    select * from (
      select resource, id, (raw->>'updated_at')::timestamptz as updated_at,
        lag((raw->>'updated_at')::timestamptz) over (partition by resource, id order by valid_from, sequence) as before
      from unitmirror.history
    ) as versions where updated_at < before`,
  ).toEqual([])
})
