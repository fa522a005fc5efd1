import { setImmediate as nextTurn } from 'node:timers/promises'
import { databaseNow, isContentFault, type Queryable, type Sql } from '../../db/client.ts'
import type { Change } from '../../mirror/changes.ts'
import { screenEvents } from '../../mirror/erasure/screen.ts'
import { idOf, type Observation, observe } from '../../mirror/observation.ts'
import { plausible } from '../../mirror/trust/times.ts'
import { write } from '../../mirror/write.ts'
import type { Connection } from '../../sources/source.ts'
import { describeError, errorCode } from '../../support/errors.ts'
import { parseJson } from '../../support/json.ts'
import { requestRun } from '../reconcile/run-log.ts'
import type { Handover } from './handover.ts'
import { loadEvents, type StoredEvent } from './load.ts'

interface Reading {
  id: string
  status: 'applied' | 'ignored' | 'failed'
  error: string | null
  observations: Observation[]
  reconcile?: boolean
}

const EVENTS_PER_TURN = 4
export const BACKLOG_BATCH = 500

/** In the error of an event that no replay can mend. */
export const NO_USABLE_ID = 'has no usable id.'

function interpret(connection: Connection, event: StoredEvent): Reading {
  const { id, json = parseJson(event.body.toString()) } = event
  const { vendorMs, mentions, reconcile } = connection.webhooks?.interpret(json) ?? {
    vendorMs: null,
    mentions: [],
  }
  const nameless = mentions.find(({ resource, record }) => idOf(resource, record) === undefined)
  const observedMs = event.received_ms
  // An event dated far ahead would outrank every later one.
  const raisedMs = vendorMs === null ? null : (plausible(vendorMs, null, observedMs) ?? observedMs)
  const stamp = { source: 'event', vendorMs: raisedMs, observedMs } as const
  const observations = mentions.flatMap(({ resource, scope, record }) =>
    observe(resource, record, { resources: connection.resources, scope, stamp, mayBeCut: Boolean(connection.api) }),
  )
  // A replay asks for a fresh read even where the record has been read since the event came.
  const prompts = (event.replayed ? observations : [])
    .filter((seen) => seen.kind !== 'copy' || !seen.embedded)
    .map((seen): Observation => ({ ...seen, kind: 'prompt', stamp: { ...stamp, source: 'repair' } }))
  observations.push(...prompts)
  if (!nameless)
    return {
      id,
      status: mentions.length > 0 || reconcile ? 'applied' : 'ignored',
      error: null,
      observations,
      reconcile,
    }
  const error = `The event's ${nameless.resource.singular} ${NO_USABLE_ID} Reconciliation will pick up the change.`
  return { id, status: 'failed', error, observations }
}

/** Only a write of one event goes on after a refusal, so any refusal is that event's. */
function withRefusal(readings: Reading[], changes: Change[]): Reading[] {
  const state = changes.find((change) => change.refused)?.state
  if (!state) return readings
  const error = `Postgres refused ${state.resource}:${state.id}: ${state.refused}`
  return readings.map((reading) => ({ ...reading, status: 'failed', error }))
}

async function saveOutcomes(sql: Queryable, connectionId: string, readings: Reading[]): Promise<void> {
  await sql`
    update unitmirror.events as event
    set status = given.status, error = given.error, applied_at = clock_timestamp(), attempts = attempts + 1
    from unnest(${readings.map((r) => r.id)}::text[], ${readings.map((r) => r.status)}::text[],
      ${readings.map((r) => r.error)}::text[]) as given (id, status, error)
    where event.connection_id = ${connectionId} and event.id = given.id`
}

/** Writes these events' payloads to the mirror and marks their records pending. Applying one twice is harmless. */
async function applyTogether(sql: Sql, connection: Connection, ids: string[], handover?: Handover): Promise<void> {
  const { loaded, left } = await loadEvents(sql, connection.id, ids, handover)
  if (loaded.length === 0) return
  const readings: Reading[] = []
  for (const event of loaded) {
    // A receiver in this process goes first: a sender's patience is short, and these events are safe already.
    if (readings.push(interpret(connection, event)) % EVENTS_PER_TURN === 0) await nextTurn()
  }
  await write(
    sql,
    connection,
    readings.flatMap((reading) => reading.observations),
    {
      events: loaded,
      alongside: (tx, changes) =>
        Promise.all([
          saveOutcomes(tx, connection.id, withRefusal(readings, changes)),
          readings.some((reading) => reading.reconcile) && requestRun(tx, connection.id, false),
        ]),
    },
  )
  if (left.length > 0) await applyTogether(sql, connection, left)
}

/** Sets events aside until someone replays them. */
export async function parkEvents(sql: Sql, connectionId: string, ids: string[], reason: string): Promise<void> {
  await screenEvents(
    sql,
    connectionId,
    ids,
    (tx) => tx`update unitmirror.events set status = 'failed', error = ${reason}, attempts = attempts + 1
      where connection_id = ${connectionId} and id = any(${ids}::text[]) and status = 'received'`,
  )
}

/**
 * Halves a batch that fails until each bad event stands alone, and parks those. Only an event's own content makes it
 * bad. Any other failure is thrown, and the events wait.
 */
export async function applyEvents(sql: Sql, connection: Connection, ids: string[], handover?: Handover): Promise<void> {
  try {
    await applyTogether(sql, connection, ids, handover)
  } catch (error) {
    // An error with no code comes from reading the event, and not from the database or the network.
    if (!isContentFault(error) && errorCode(error) !== undefined) throw error
    if (ids.length === 1) return parkEvents(sql, connection.id, ids, describeError(error))
    const middle = Math.ceil(ids.length / 2)
    await applyEvents(sql, connection, ids.slice(0, middle))
    await applyEvents(sql, connection, ids.slice(middle))
  }
}

/** The oldest events that wait, of those received by `untilMs`. */
export async function waitingEvents(sql: Sql, connectionId: string, untilMs = Infinity): Promise<string[]> {
  const events = await sql<{ id: string }[]>`
    select id from unitmirror.events
    where status = 'received' and connection_id = ${connectionId} and received_at <= to_timestamp(${untilMs}::float8 / 1000)
    order by received_at limit ${BACKLOG_BATCH}`
  return events.map((event) => event.id)
}

/** For a foreground sync, which cannot count on a worker: applies whatever has been received so far. */
export async function applyBacklog(sql: Sql, connection: Connection): Promise<void> {
  const untilMs = await databaseNow(sql)
  for (;;) {
    const ids = await waitingEvents(sql, connection.id, untilMs)
    if (ids.length === 0) return
    await applyEvents(sql, connection, ids)
  }
}
