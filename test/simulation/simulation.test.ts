import { setTimeout as sleep } from 'node:timers/promises'
import { onTestFinished, test } from 'vitest'
import { createRandom } from '../../src/sandbox/random.ts'
import { range } from '../../src/support/collections.ts'
import { accountSwap } from './account-swap.ts'
import { churn, STEPS } from './churn.ts'
import { databaseFault } from './database-faults.ts'
import { gatewayWindows } from './gateway-windows.ts'
import { expectSoundHistory } from './history-checks.ts'
import { watchHonesty } from './honesty.ts'
import { expectAnnouncedChanges, expectFoundByOrdinaryRun, expectFoundBySweep, expectHealthy } from './mirror-checks.ts'
import { startPipeline } from './pipeline.ts'
import { stora } from './stora-world.ts'
import { storedge } from './storedge-world.ts'
import { watchStrategies } from './strategies.ts'
import { drawSwitches, longestLagMs } from './switches.ts'
import { recordTruth } from './truth.ts'

/** SEEDS=17 reruns one seed, and SEEDS=1-200 a range. */
const [first, last = first] = (process.env.SEEDS ?? '1-3').split('-').map(Number)
const VENDORS = [stora, stora, storedge]

/** Fails or slows a few requests, until the returned function is called. */
function startWeather(seed, { sandbox, faults }) {
  // Apart from the script's own numbers, so that timing cannot change what the seed does to the data.
  const weather = createRandom(seed + 1_000_000)
  sandbox.intercept = () => (weather.chance(0.005) ? '429' : weather.chance(0.04) ? weather.pick(faults) : undefined)
  sandbox.afterRead = () => (weather.chance(0.1) ? sleep(weather.int(10, 120)) : undefined)
  return () => Object.assign(sandbox, { intercept: undefined, afterRead: undefined })
}

async function simulate(seed, random, vendor, switches) {
  const endWeather = startWeather(seed, vendor)
  const truth = recordTruth(vendor)
  const pipeline = await startPipeline(vendor)
  const strategies = watchStrategies(pipeline)
  const world = { vendor, switches, truth, pipeline, strategies }
  const gateway = gatewayWindows(world)
  const swap = accountSwap(world, gateway)
  const database = databaseFault(world)
  const expectHonestHealth = watchHonesty(world)

  async function settle(when) {
    await pipeline.idle(when)
    await strategies.note()
    await expectSoundHistory(world)
  }

  if (random.chance(0.7)) await settle('after the backfill')
  await churn(random, world, async (step) => {
    await swap.beforeStep(step)
    await gateway.beforeStep(step)
    await database.beforeStep(step)
  })
  endWeather()
  await Promise.all([gateway.closed(), sleep(longestLagMs(switches))])
  if (gateway.needsNewRun) await pipeline.request('ordinary')
  await settle('after the churn')
  await expectAnnouncedChanges(world)

  await pipeline.request('ordinary')
  await settle('after a run')
  await expectFoundByOrdinaryRun(world)

  await pipeline.request('sweep')
  await settle('after a sweep')
  await expectFoundBySweep(world)
  await strategies.expectKept()
  await expectHealthy(world)
  await expectHonestHealth()
}

test.each(range(first, last))('seed %i', { timeout: 300_000 }, async (seed) => {
  const kind = VENDORS[seed % VENDORS.length]
  const switches = drawSwitches(seed, kind, STEPS)
  const random = createRandom(seed)
  const vendor = await kind.start(random, seed, switches)
  onTestFinished(() => vendor.sandbox.close())
  await simulate(seed, random, vendor, switches).catch((error) => {
    error.message += `\nSeed ${seed}, ${vendor.name}. Switches: ${JSON.stringify(switches)}`
    error.message += `\nThe sandbox began with: ${JSON.stringify(vendor.drawn)}`
    throw error
  })
})
