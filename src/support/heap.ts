// On a large machine V8 trades memory for speed more freely than a process beside its database should.
import { PerformanceObserver, performance } from 'node:perf_hooks'
import { getHeapSpaceStatistics, setFlagsFromString } from 'node:v8'
import { runInNewContext } from 'node:vm'

/** Both halves of the space for new objects. Left alone, it grows to 128 MB under load. */
const MOST_YOUNG_BYTES = 32 * 1024 * 1024
const QUIET = { ms: 10_000, utilization: 0.02 }

/** --max-semi-space-size works only on Node's own command line, but the factor of growth can change at any time. */
function capYoungSpace(): void {
  let mayGrow = true
  new PerformanceObserver(() => {
    const young = getHeapSpaceStatistics().find((space) => space.space_name === 'new_space')
    const hasRoom = (young?.space_size ?? 0) <= MOST_YOUNG_BYTES / 2
    if (hasRoom !== mayGrow) setFlagsFromString(`--semi-space-growth-factor=${hasRoom ? 2 : 1}`)
    mayGrow = hasRoom
  }).observe({ type: 'gc' })
}

/** V8 keeps the pages that a burst of work has emptied, unless a collection is told that memory is short. */
function releaseAfterWork(): void {
  let before = performance.eventLoopUtilization()
  let hasWorked = true
  let collect: ((options: object) => void) | undefined
  setInterval(() => {
    const isQuiet = performance.eventLoopUtilization(before).utilization < QUIET.utilization
    if (isQuiet && hasWorked) {
      if (!collect) setFlagsFromString('--expose-gc')
      collect ??= runInNewContext('gc')
      collect?.({ type: 'major', execution: 'sync', flavor: 'last-resort' })
    }
    hasWorked = !isQuiet
    before = performance.eventLoopUtilization()
  }, QUIET.ms).unref()
}

export function restrainHeap(): void {
  // The heap may otherwise quadruple between collections, which is most of a backfill's memory.
  setFlagsFromString('--heap-growing-percent=60')
  // Helper threads that wait for each other cost more than they save, on cores that Postgres needs too.
  setFlagsFromString('--no-parallel-scavenge')
  capYoungSpace()
  releaseAfterWork()
}
