import { isDeepStrictEqual } from 'node:util'
import { contentOf } from './content.ts'

/** Every state that each of the vendor's records has had, for the mirror to be judged by. */
export function recordTruth(vendor) {
  const byResource = new Map(vendor.checked.map((resource) => [resource, new Map()]))
  const truth = {
    /** Oldest first. A removal is a state with no content. */
    statesOf: (resource, id) => byResource.get(resource).get(id) ?? [],
    lastOf: (resource, id) => truth.statesOf(resource, id).at(-1),
    ids: (resource) => [...byResource.get(resource).keys()],
    /** Call after each change, with its `action` and the `fate` of its event. */
    note(resource, id, change) {
      const record = vendor.all(resource).find((each) => each.id === id)
      const state = { ...change, at: Date.now(), content: record && contentOf(record) }
      byResource.get(resource).set(id, [...truth.statesOf(resource, id), state])
      return state
    },
    /** A change that reached a second record would otherwise be blamed on the mirror. */
    assertComplete() {
      for (const resource of vendor.checked) {
        const noted = truth.ids(resource).flatMap((id) => truth.lastOf(resource, id).content ?? [])
        if (!isDeepStrictEqual(new Set(noted), new Set(vendor.all(resource).map(contentOf))))
          throw new Error(`The simulation changed ${resource} without noting it`)
      }
    },
  }
  for (const resource of vendor.checked) {
    for (const { id } of vendor.all(resource)) truth.note(resource, id, { action: 'seed', fate: 'none' })
  }
  return truth
}

export const wasAnnounced = ({ fate }) => fate !== 'none' && fate !== 'dropped'
