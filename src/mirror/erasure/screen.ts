import type { Queryable, Sql, Transaction } from '../../db/client.ts'
import { groupBy } from '../../support/collections.ts'
import { contentOf } from '../content.ts'
import type { Observation } from '../observation.ts'
import { takeTurn } from '../states.ts'
import { erased } from './erased.ts'
import { claimsIn, followClaims, idsIn } from './ownership.ts'
import { lookUp, openRegister } from './register.ts'
import { asStoredEvent, type EventBody, findNestedUnderForgotten } from './search.ts'
import { claimsOf, traceAndErase } from './trace.ts'
import { idsInText } from './unreadable.ts'

interface Screened<T> {
  /** Without the details of forgotten people. */
  observations: T[]
  /**
   * Erases in the events given, and in every stored copy of a record that has just turned out to be a forgotten
   * person's. Call it once the rows and their states are written, in the same turn.
   */
  eraseStored(tx: Transaction): Promise<unknown>
}

/** Only reads, and looks up no more than the ids at hand. With nobody forgotten it costs one query. */
export async function screen<T extends Observation>(
  sql: Queryable,
  connectionId: string,
  observations: T[],
  eventBodies: EventBody[] = [],
): Promise<Screened<T>> {
  const register = await openRegister(sql, connectionId)
  if (!register) return { observations, eraseStored: async () => undefined }
  const { rules } = register
  const copies = observations.flatMap((seen: Observation) => (seen.kind === 'copy' ? [seen] : []))
  const events = eventBodies.map(asStoredEvent)
  const arrived = [...copies.map(({ content }) => content.raw), ...events.map(({ json }) => json)]
  const forgotten = await lookUp(sql, register, [
    ...idsIn(arrived, rules),
    ...idsInText(events.map(({ json }) => json)),
  ])
  const claims = [
    ...copies.flatMap(({ resource, content }) => claimsIn(content.raw, rules, resource.singular)),
    ...events.flatMap((event) => claimsOf(event, rules)),
  ]
  const newlyTheirs = followClaims(claims, forgotten)
  return {
    observations: observations.map((seen) => {
      if (seen.kind !== 'copy' || forgotten.size === 0) return seen
      const raw = erased(seen.content.raw, rules, forgotten)
      return raw === seen.content.raw ? seen : { ...seen, content: contentOf(seen.resource, raw) }
    }),
    async eraseStored(tx) {
      const unclaimed = copies.filter(({ id }) => !forgotten.has(id))
      for (const [resource, own] of groupBy(unclaimed, (copy) => copy.resource)) {
        const ids = own.map(({ id }) => id)
        for (const id of await findNestedUnderForgotten(tx, register, resource, ids)) {
          forgotten.set(id, false)
          newlyTheirs.push(id)
        }
      }
      return traceAndErase(tx, register, { from: newlyTheirs, forgotten, claims, stored: events })
    },
  }
}

/** For events that no write will take. `park` sets them aside first, since the reason that it gives may quote them. */
export async function screenEvents(
  sql: Sql,
  connectionId: string,
  ids: string[],
  park: (tx: Transaction) => Promise<unknown>,
): Promise<void> {
  await sql.begin(async (tx) => {
    await takeTurn(tx, connectionId)
    await park(tx)
    if (!(await openRegister(tx, connectionId))) return
    const events = await tx<EventBody[]>`
      select id, body from unitmirror.events where connection_id = ${connectionId} and id = any(${ids}::text[])`
    await (await screen(tx, connectionId, [], events)).eraseStored(tx)
  })
}
