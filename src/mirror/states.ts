import { NOW_MS, onlyRow, type Queryable, type Transaction, TURN_LOCK } from '../db/client.ts'
import type { Observation } from './observation.ts'
import { execute } from './statements.ts'
import { BLANK, type RecordState } from './trust/state.ts'

export function keyOf(resource: string, id: string): string {
  return `${resource}:${id}`
}

/**
 * Writers of one connection take turns, which rules out deadlocks and races between first inserts. Returns the time
 * at which the turn began.
 */
export async function takeTurn(tx: Transaction, connectionId: string): Promise<number> {
  // A plan made while a table was nearly empty would go on scanning it as a backfill fills it.
  const turn = await tx<{ now: number }[]>`
    select ${tx.unsafe(NOW_MS)} as now, set_config('enable_seqscan', 'off', true)
    from (select pg_advisory_xact_lock(${tx.unsafe(TURN_LOCK)}, hashtext(${connectionId})) offset 0) as locked`
  return onlyRow(turn).now
}

export async function loadStates(
  sql: Queryable,
  connectionId: string,
  about: Pick<Observation, 'resource' | 'id'>[],
): Promise<RecordState[]> {
  const records = [...new Map(about.map((seen) => [keyOf(seen.resource.name, seen.id), seen])).values()]
  return await sql<RecordState[]>`
    select state.* from unnest(${records.map((seen) => seen.resource.name)}::text[], ${records.map((seen) => seen.id)}::text[])
      as wanted (resource, id)
    cross join lateral (
      select * from unitmirror.record_states
      where id = wanted.id and resource = wanted.resource and connection_id = ${connectionId} limit 1
    ) as state`
}

const COLUMNS = Object.keys(BLANK)

const SAVE = `
  insert into unitmirror.record_states (connection_id, resource, id, ${COLUMNS.join(', ')})
  select $1, resource, id, ${COLUMNS.join(', ')}
  from json_populate_recordset(null::unitmirror.record_states, $2::text::json)
  on conflict (id, resource, connection_id) do update
    set ${COLUMNS.map((column) => `${column} = excluded.${column}`).join(', ')}`

export function saveStates(tx: Transaction, connectionId: string, states: RecordState[]): Promise<unknown> {
  return execute(tx, SAVE, [connectionId, JSON.stringify(states)])
}
