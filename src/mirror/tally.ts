// Counts what the vendor's answers and events show of its habits. Nothing here changes what is believed.
import type { Transaction } from '../db/client.ts'
import type { tallies } from '../db/schema/sync.ts'
import type { Resource } from '../sources/resource.ts'
import { isOwnAnswer, type Observation } from './observation.ts'
import { execute } from './statements.ts'
import type { Known } from './trust/case.ts'
import { UNSTATED } from './trust/event-memory.ts'
import { bearsOut } from './trust/judge-read.ts'
import { agree, lacksKeysOf } from './trust/keys.ts'
import type { Verdict } from './trust/rule.ts'
import { isOwnRead, type RecordState } from './trust/state.ts'

export type Tally = Omit<typeof tallies.$inferSelect, 'connection_id' | 'day' | 'resource'>

/** One thing to count. */
export interface Mark {
  name: Exclude<keyof Tally, 'lag_ms'> | 'lag'
  lagMs?: number
}

const COUNTS = [
  'announced',
  'unannounced',
  'whole_copies',
  'abridged_copies',
  'doubts',
  'doubts_believed',
  'events_undone',
] as const

/** The record waits for a read, and no read has yet outlasted the lag of its last event. */
function followsEvent({ events, pending_since_ms, observed_ms }: RecordState, lagMs: number): boolean {
  return pending_since_ms !== null && events !== null && events.receivedMs >= (observed_ms ?? 0) - lagMs
}

function wasAnnounced({ state }: Known, seen: Observation, lagMs: number): boolean {
  if (seen.stamp.source === 'event' || followsEvent(state, lagMs)) return true
  // A pull also brings the records around the one that an event named.
  const isReferredTo = state.hash === null && state.pending_since_ms !== null
  return seen.kind === 'copy' && seen.pulled && (seen.embedded || isReferredTo || seen.resource.parent !== undefined)
}

function changeMarks(known: Known, seen: Observation, { effect }: Verdict, lagMs: number): Mark[] {
  const changes = effect.kind === 'version' || (effect.kind === 'deletion' && !known.state.deleted)
  if (!changes || seen.stamp.source === 'repair') return []
  return [{ name: wasAnnounced(known, seen, lagMs) ? 'announced' : 'unannounced' }]
}

/** Undefined unless this is an embedded copy, and the row is its record's own read of the same version. */
export function isAbridged({ state, row }: Known, seen: Observation): boolean | undefined {
  if (seen.kind !== 'copy' || !seen.embedded || state.deleted || !isOwnRead(state)) return undefined
  if (seen.content.hash === state.hash) return false
  // A record that has changed may really have lost a key.
  return row && agree(seen.resource, seen.content, row) ? lacksKeysOf(seen.resource, seen.content, row.raw) : undefined
}

function copyMarks(known: Known, seen: Observation, { effect }: Verdict): Mark[] {
  // Where the copy came first, it is the record's own read that shows what it lacked.
  const checksCopy =
    known.state.unsure_keys?.length === 0 && isOwnAnswer(seen) && ['completion', 'confirmation'].includes(effect.kind)
  const abridged = checksCopy ? effect.kind === 'completion' : isAbridged(known, seen)
  return abridged === undefined ? [] : [{ name: abridged ? 'abridged_copies' : 'whole_copies' }]
}

function doubtMarks({ state: { doubt, events } }: Known, { state }: Verdict): Mark[] {
  if (state.doubt) return state.doubt.claim === doubt?.claim ? [] : [{ name: 'doubts' }]
  if (!doubt) return []
  const lagMs = doubt.afterEventMs
  if (!bearsOut(state, doubt)) return lagMs === undefined ? [] : [{ name: 'lag', lagMs }]
  const undoesEvent = lagMs !== undefined && !events?.latest.includes(UNSTATED)
  return undoesEvent ? [{ name: 'doubts_believed' }, { name: 'events_undone' }] : [{ name: 'doubts_believed' }]
}

/** What one verdict adds to the tallies. `known` is as it was before. */
export function marksOf(known: Known, seen: Observation, verdict: Verdict, lagMs: number): Mark[] {
  return [
    ...changeMarks(known, seen, verdict, lagMs),
    ...copyMarks(known, seen, verdict),
    ...doubtMarks(known, verdict),
  ]
}

const SAVE = `
  insert into unitmirror.tallies as t (connection_id, day, resource, lag_ms, ${COUNTS.join(', ')})
  select $1, (now() at time zone 'UTC')::date, resource, max(lag_ms),
    ${COUNTS.map((name) => `count(*) filter (where name = '${name}')`).join(', ')}
  from unnest($2::text[], $3::text[], $4::text[]::float8[]) as mark (resource, name, lag_ms) group by resource
  on conflict (connection_id, day, resource) do update
    set lag_ms = greatest(t.lag_ms, excluded.lag_ms), ${COUNTS.map((name) => `${name} = t.${name} + excluded.${name}`).join(', ')}`

/** What a backfill brings is no change. */
export async function saveMarks(
  tx: Transaction,
  connectionId: string,
  changes: { resource: Resource; marks: Mark[] }[],
  backfilling = false,
): Promise<void> {
  const marks = changes
    .flatMap(({ resource, marks }) => marks.map((mark) => ({ ...mark, resource: resource.name })))
    .filter(({ name }) => !backfilling || name !== 'unannounced')
  if (marks.length === 0) return
  await execute(tx, SAVE, [
    connectionId,
    marks.map(({ resource }) => resource),
    marks.map(({ name }) => name),
    marks.map(({ lagMs }) => lagMs?.toString() ?? null),
  ])
}
