import { setTimeout as sleep } from 'node:timers/promises'
import { expect, test, vi } from 'vitest'
import { createRandom } from '../../src/sandbox/random.ts'
import { range } from '../../src/support/collections.ts'
import { serve } from '../support/cli.ts'
import { expectMirrored, storaWorld } from '../support/stora.ts'
import { replicatedPostgres } from './replicated-postgres.ts'
import { startLoad } from './webhook-load.ts'

const RESUME_MS = 60_000
/** Work that was under way on the old primary may have to time out before it is done again. */
const CATCH_UP = { timeout: 180_000, interval: 500 }
/** Each takes minutes, so of a range of seeds only the first few are run. */
const MAX_DRILLS = 6

const QUICK = { seed: 0, oldPrimary: 'silent', perSecond: 20, warmMs: 1000, darkMs: 500, readOnlyMs: 1500 }

function drawn(seed) {
  const random = createRandom(seed)
  return {
    seed,
    oldPrimary: seed % 3 === 0 ? 'cut off' : 'silent',
    perSecond: random.int(50, 150),
    warmMs: random.int(2000, 10_000),
    darkMs: random.int(0, 15_000),
    readOnlyMs: random.int(500, 15_000),
  }
}

function chosenDrills() {
  if (!process.env.SEEDS) return [QUICK]
  const [first, last = first] = process.env.SEEDS.split('-').map(Number)
  return range(first, last).slice(0, MAX_DRILLS).map(drawn)
}

async function failOver(database, { oldPrimary, darkMs, readOnlyMs }) {
  // The standby loses the primary first, so an event acknowledged without waiting for it would be lost.
  database.replication.silence()
  await sleep(500)
  database.front.silence()
  await sleep(darkMs)
  if (oldPrimary === 'cut off') database.front.cut()
  database.front.routeTo(database.standby.port)
  await sleep(readOnlyMs)
  await database.promote()
}

async function drill(plan) {
  const database = await replicatedPostgres()
  const { sql } = database.standby
  const world = await storaWorld({}, { DATABASE_URL: database.url, API_LAG_SECONDS: '2' })
  world.many('contacts', 50)
  await world.sync()
  const [web, worker] = await Promise.all(['web', 'worker'].map((command) => serve(command, world.env)))
  /** The ids of those that the standby does not hold with one of these statuses. */
  async function lacking(deliveries, ...statuses) {
    const rows = await sql`select unnest(${deliveries.map(({ id }) => id)}::text[]) as id
      except select id from unitmirror.events where status = any(${statuses}::text[])`
    return rows.map(({ id }) => id)
  }

  const load = startLoad(world, `${web.url}/webhooks/stora`, createRandom(plan.seed), plan.perSecond)
  const warm = await vi.waitUntil(() => load.firstSoundRun(0), CATCH_UP)
  await expect.poll(() => lacking(warm, 'applied')).toEqual([])
  await sleep(plan.warmMs)
  await failOver(database, plan)

  const promotedAt = Date.now()
  const expectNoneLost = async () =>
    expect(await lacking(load.acknowledged(), 'received', 'applied'), 'acknowledged, and lost').toEqual([])
  const inTime = (message) => ({ message, timeout: Math.max(1, promotedAt + RESUME_MS - Date.now()), interval: 200 })
  const seconds = (at = Date.now()) => `${((at - promotedAt) / 1000).toFixed(1)} s`
  await expectNoneLost()
  await expect.poll(() => load.firstSoundRun(promotedAt), inTime('work resumes: webhooks get 200')).toBeDefined()
  const resumed = load.firstSoundRun(promotedAt)
  await expect.poll(() => lacking(resumed, 'applied'), inTime('work resumes: events are applied')).toEqual([])
  const applied = seconds()

  await sleep(plan.warmMs)
  await load.stop()
  await expectNoneLost()
  await load.resendRefused()
  await expect.poll(() => lacking(load.deliveries, 'applied'), CATCH_UP).toEqual([])
  await vi.waitFor(() => expectMirrored(sql, world.sandbox), CATCH_UP)
  const equal = seconds()
  await expect.poll(() => world.run('status'), CATCH_UP).toMatchObject({ code: 0 })
  expect([web.code, worker.code], 'exit codes').toEqual([undefined, undefined])
  console.log(
    `${JSON.stringify(plan)}\n${load.acknowledged().length} of ${load.deliveries.length} events got 200 at first, and none was lost. ` +
      `After the promotion: 200s in ${seconds(resumed[0].answeredAt)}, applied in ${applied}, equal in ${equal}, healthy in ${seconds()}.`,
  )
}

test.for(chosenDrills())(
  'a failover under load loses no acknowledged event, and work resumes within a minute (seed $seed, $oldPrimary)',
  { timeout: 900_000 },
  drill,
)
