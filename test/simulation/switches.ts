import { PROXY_ANSWERS } from '../../src/sandbox/gateway.ts'
import { createRandom } from '../../src/sandbox/random.ts'
import { DATABASE_FAULTS, UNSEEN_BY_THE_VENDOR } from './database-faults.ts'
import { BOUND_MS } from './honesty.ts'

const ON_OR_OFF = ['abridged', 'eventMilliseconds', 'readMilliseconds', 'restores', 'yearAhead', 'signedUrls']
const NAMES = ['readLagMs', 'newRecordDelayMs', ...ON_OR_OFF, 'gateway', 'otherAccount', 'database']

/** SWITCHES=none turns all off, and SWITCHES=gateway,restores turns on just those, whatever the seed would draw. */
function chosenByHand() {
  if (!process.env.SWITCHES) return undefined
  const names = process.env.SWITCHES.split(',').filter((name) => name !== 'none')
  const unknown = names.find((name) => !NAMES.includes(name))
  if (unknown) throw new Error(`There is no switch "${unknown}". Use none, or some of: ${NAMES.join(',')}`)
  return names
}

function gatewayWindows(random, kinds, steps) {
  // The vendor's own refusals are few among the kinds, and the easiest to believe.
  const own = random.shuffled(kinds.filter((kind) => !(kind in PROXY_ANSWERS)))
  const proxy = random.shuffled(Object.keys(PROXY_ANSWERS))
  const half = steps / 2
  const starts = random.chance(0.3) ? [random.int(1, half), random.int(half + 1, steps)] : [random.int(1, steps)]
  return starts.map((step) => ({
    step,
    kind: (random.chance(0.4) ? own : proxy).pop(),
    ms: random.int(300, 3000),
    run: random.pick(['none', 'ordinary', 'sweep']),
  }))
}

/** It begins and ends outside the steps of another account's credentials, whose restarts need the database. */
function databaseWindow(random, swap, steps) {
  const kind = random.pick(DATABASE_FAULTS)
  const [first, last] = swap.fromStep > steps / 2 ? [1, swap.fromStep - 1] : [swap.toStep + 1, steps]
  const fromStep = random.int(first, last - 20)
  const outlastsBound = UNSEEN_BY_THE_VENDOR.includes(kind) && random.chance(0.6)
  return { kind, fromStep, toStep: fromStep + 20, ms: outlastsBound ? BOUND_MS + 4000 : random.int(300, 4000) }
}

/** The ways in which this seed's vendor and database are awkward. A switch that is off is absent. */
export function drawSwitches(seed, { gatewayKinds, lacksSwitches = [] }, steps) {
  // Its own sequence, and every value is drawn, so that turning one switch off leaves the others as they were.
  const random = createRandom(seed + 2_000_000)
  const share = random.pick([0.2, 0.45, 0.8])
  const drawn = NAMES.filter(() => random.chance(share))
  const swapStep = random.int(steps / 4, steps - 30)
  const otherAccount = { fromStep: swapStep, toStep: swapStep + random.int(8, 25) }
  const values = {
    ...Object.fromEntries(ON_OR_OFF.map((name) => [name, true])),
    readLagMs: random.int(100, 1000),
    newRecordDelayMs: random.int(100, 1000),
    gateway: gatewayWindows(random, gatewayKinds, steps),
    otherAccount,
    database: databaseWindow(random, otherAccount, steps),
  }
  const on = (chosenByHand() ?? drawn).filter((name) => !lacksSwitches.includes(name))
  return Object.fromEntries(on.map((name) => [name, values[name]]))
}

export const longestLagMs = ({ readLagMs = 0, newRecordDelayMs = 0 }) => Math.max(readLagMs, newRecordDelayMs)
