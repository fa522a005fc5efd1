import { setTimeout as sleep } from 'node:timers/promises'
import { isDeepStrictEqual } from 'node:util'
import { onTestFinished } from 'vitest'
import { readEvidence } from '../../src/health/evidence.ts'
import { problemsOf } from '../../src/health/problems.ts'
import { failure } from './failure.ts'
import { liveRows } from './mirror-checks.ts'

/** Health's bounds are minutes, so it is shown waits that are this many times as long as they were. */
const SPEED = 100

/** The manual's five minutes for an event and ten for a pending record, and the wait for a follow-up read. */
export const BOUND_MS = ((300 + 600) * 1000) / SPEED + 5000

const faster = (seconds) => (seconds === null ? null : seconds * SPEED)

async function isHealthy({ sql }) {
  const [facts] = await readEvidence(sql)
  facts.oldest_waiting_seconds = faster(facts.oldest_waiting_seconds)
  facts.queue_idle_seconds = faster(facts.queue_idle_seconds)
  for (const { trouble } of facts.lists) trouble.pending_seconds = faster(trouble.pending_seconds)
  return problemsOf(facts).length === 0
}

/** The vendor's latest states that we have acknowledged, and that the mirror does not show. */
async function missingStates(world) {
  const missing = []
  for (const resource of world.vendor.checked) {
    const owed = world.truth
      .ids(resource)
      .map((id) => ({ resource, id, state: world.truth.lastOf(resource, id) }))
      .filter(({ state }) => state.acknowledged)
    const rows = await liveRows(world, resource)
    missing.push(...owed.filter(({ id, state }) => !isDeepStrictEqual(rows.get(id), state.content)))
  }
  return missing
}

/** Looks twice a second. The returned function throws if a change ever stayed out of a healthy mirror past the bound. */
export function watchHonesty(world) {
  let watching = true
  onTestFinished(() => {
    watching = false
  })
  async function watch() {
    let since = new Map()
    for (; watching; await sleep(500)) {
      const lookedAt = Date.now()
      const hidden = (await isHealthy(world.pipeline)) ? await missingStates(world) : []
      since = new Map(hidden.map(({ state }) => [state, since.get(state) ?? Date.now()]))
      const overdue = hidden.find(({ state }) => lookedAt - since.get(state) > BOUND_MS)
      if (overdue) return failure('honest health', `${overdue.resource} ${overdue.id} was wrong while health was true`)
    }
  }
  const outcome = watch().catch((error) => error)
  return async () => {
    watching = false
    const error = await outcome
    if (error) throw error
  }
}
