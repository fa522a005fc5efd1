import { findDrift } from '../../mirror/drift.ts'
import { screen } from '../../mirror/erasure/screen.ts'
import { loadKnown } from '../../mirror/known.ts'
import type { Copy } from '../../mirror/observation.ts'
import { rowOf } from '../../mirror/rows.ts'
import { keyOf, loadStates } from '../../mirror/states.ts'
import type { Known } from '../../mirror/trust/case.ts'
import { agree, filledIn } from '../../mirror/trust/keys.ts'
import type { RecordState } from '../../mirror/trust/state.ts'
import type { Resource } from '../../sources/resource.ts'
import { groupBy } from '../../support/collections.ts'
import type { Session } from '../session.ts'

export interface Difference {
  resource: string
  id: string
  kind: 'missing' | 'stale' | 'extra'
  fields: string[]
  /** Why no sweep would mend it, if none would. */
  reason?: string
}

/** The mirror has moved on since the read began, or holds an event that the read may not have caught up with. */
export function mayBeAhead(state: RecordState, beganMs: number, lagMs: number, hash?: string): boolean {
  if ((state.observed_ms ?? 0) > beganMs) return true
  if (!state.events || state.events.receivedMs + lagMs < beganMs) return false
  return state.origin === 'payload' || state.events.outdated.includes(hash ?? '')
}

/** How the tables differ from these copies. */
export async function differencesFrom({ sql, connection }: Session, given: Copy[]): Promise<Difference[]> {
  const { observations: copies } = await screen(sql, connection.id, given)
  const records = await loadKnown(sql, connection.id, copies, await loadStates(sql, connection.id, copies))
  const knownOf = ({ resource, id }: Copy): Known => records.get(keyOf(resource.name, id)) as Known
  const differences: Difference[] = []
  for (const [resource, own] of groupBy(copies, (copy) => copy.resource)) {
    const rows = own.map((copy) =>
      rowOf(resource, { ...copy, parent_id: null }, filledIn(copy, knownOf(copy).row).content),
    )
    const drift = await findDrift(sql, connection.id, resource, rows)
    for (const copy of own) {
      const { state } = knownOf(copy)
      const { missing = false, fields = [] } = drift.get(copy.id) ?? {}
      if (!missing && fields.length === 0) continue
      if (mayBeAhead(state, copy.stamp.observedMs, connection.lagMs, copy.content.hash)) continue
      const reason = state.refused && { reason: `Postgres refuses it: ${state.refused}. Remove what is in the way.` }
      differences.push({ resource: resource.name, id: copy.id, kind: missing ? 'missing' : 'stale', fields, ...reason })
    }
  }
  return differences
}

/** The keys and columns that two reads, made one after the other, disagree on for every record in `ids`. */
export function restlessFields(resource: Resource, first: Copy[], second: Copy[], ids: string[]): string[] {
  const pairs = ids.flatMap((id) => {
    const [a, b] = [first, second].map((copies) => copies.find((copy) => copy.resource === resource && copy.id === id))
    return a && b ? [{ a: a.content, b: b.content }] : []
  })
  const keys = Object.keys(pairs[0]?.a.raw ?? {})
  const restless = keys.filter((key) =>
    pairs.every(
      ({ a, b }) =>
        !agree(
          resource,
          a,
          b,
          Object.keys(a.raw).filter((other) => other !== key),
        ),
    ),
  )
  return [
    ...restless,
    ...resource.columns.filter(({ path }) => restless.includes(path[0] ?? '')).map(({ name }) => name),
  ]
}
