import { setTimeout as sleep } from 'node:timers/promises'
import { longestLagMs } from './switches.ts'

export const STEPS = 120

/** Makes one random change to the vendor's data, and returns it with the event that would announce it. */
function createChanger(random, { vendor, switches }) {
  const backups = new Map()
  const times = (count, action) => Array(count).fill(action)
  const actions = [
    ...times(2, 'create'),
    ...times(7, 'edit'),
    switches.restores ? 'restore' : 'edit',
    switches.yearAhead ? 'ahead' : 'edit',
    'remove',
  ]
  return (step) => {
    const { store } = vendor.sandbox
    const resource = random.pick(vendor.resources)
    let action = random.pick(actions)
    const ids = vendor.changeableIds(resource)
    const restorable = ids.filter((each) => backups.has(each))
    if (action === 'restore' && restorable.length === 0) action = 'edit'
    // Edits favour a few records, so that their events race each other. Restores do not, or few would be the last word.
    const favoured = action !== 'remove' && random.chance(0.6) ? ids.slice(0, 2) : ids
    const id = action === 'create' ? vendor.create(resource) : random.pick(action === 'restore' ? restorable : favoured)
    const earlier = backups.get(id) ?? []
    if (action === 'remove') {
      const event = vendor.event(resource, id, 'deleted')
      store.remove(resource, id)
      return { resource, id, action, event }
    }
    if (action !== 'create') backups.set(id, [...earlier, store.backUp(resource, id)])
    if (action === 'edit') store.update(resource, id, vendor.edits[resource](step))
    if (action === 'ahead') store.updateAhead(resource, id, vendor.edits[resource](step))
    if (action === 'restore') random.pick(earlier)()
    return { resource, id, action, event: vendor.event(resource, id, 'changed') }
  }
}

async function passTime(random, { vendor, switches }) {
  const { options } = vendor.sandbox
  const lagMs = longestLagMs(switches)
  // A clock that leapt while reads trail would make a lag of one second look like one of minutes.
  if (random.chance(0.3)) options.clockSkewSeconds += random.pick([1, 2, lagMs > 0 ? 2 : 200])
  if (random.chance(0.3)) await sleep(random.int(1, 30))
  // Reading waits for a lull, so without one nearly every read would come after the last change.
  if (random.chance(0.02)) {
    await sleep(Math.max(lagMs, random.int(300, 1200)))
    options.clockSkewSeconds += 200
  }
}

/** Changes the vendor's data at random, and drops, delays and repeats the events. */
export async function churn(random, world, beforeStep) {
  const { pipeline, truth } = world
  const change = createChanger(random, world)
  const late = []
  for (let step = 1; step <= STEPS; step += 1) {
    await beforeStep(step)
    const { resource, id, action, event } = change(step)
    const fate = event ? random.pick(['dropped', 'late', 'repeated', 'prompt', 'prompt']) : 'none'
    const state = truth.note(resource, id, { action, fate })
    const deliver = () => pipeline.deliver(event).then(() => (state.acknowledged = true))
    if (fate === 'late' || fate === 'repeated') late.push(deliver)
    if (fate === 'prompt' || fate === 'repeated') await deliver()
    if (late.length > 0 && random.chance(0.25)) await late.splice(random.int(0, late.length - 1), 1)[0]()
    if (random.chance(0.04)) await pipeline.request(random.chance(0.3) ? 'sweep' : 'ordinary')
    await passTime(random, world)
  }
  for (const deliver of late.toReversed()) await deliver()
  truth.assertComplete()
}
