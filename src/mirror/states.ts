import { NOW_MS, onlyRow, type Queryable, type Transaction } from '../db/client.ts'
import type { RecordState } from './decide.ts'

export interface RecordKey {
  resource: string
  id: string
}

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
    select ${tx.unsafe(NOW_MS)} as now, set_config('enable_seqscan', 'off', true), set_config('jit', 'off', true)
    from (select pg_advisory_xact_lock(hashtext('unitmirror mirror'), hashtext(${connectionId})) offset 0) as locked`
  return onlyRow(turn).now
}

export async function loadStates(sql: Queryable, connectionId: string, keys: RecordKey[]): Promise<RecordState[]> {
  return await sql<RecordState[]>`
    select state.* from unnest(${keys.map((key) => key.resource)}::text[], ${keys.map((key) => key.id)}::text[])
      as wanted (resource, id)
    cross join lateral (
      select * from unitmirror.record_states
      where id = wanted.id and resource = wanted.resource and connection_id = ${connectionId} limit 1
    ) as state`
}

export async function saveStates(tx: Transaction, connectionId: string, states: RecordState[]): Promise<void> {
  await tx`
    insert into unitmirror.record_states (connection_id, resource, id, scope, parent_id, hash, deleted, origin,
      updated_ms, vendor_ms, observed_ms, seen_ms, walk_ms, misfits, pending_since_ms, marked_ms, retry_ms, failures)
    select ${connectionId}, resource, id, scope, parent_id, hash, deleted, origin,
      updated_ms, vendor_ms, observed_ms, seen_ms, walk_ms, misfits, pending_since_ms, marked_ms, retry_ms, failures
    from json_populate_recordset(null::unitmirror.record_states, ${JSON.stringify(states)}::text::json)
    on conflict (id, resource, connection_id) do update set
      scope = excluded.scope, parent_id = excluded.parent_id, hash = excluded.hash, deleted = excluded.deleted,
      origin = excluded.origin, updated_ms = excluded.updated_ms, vendor_ms = excluded.vendor_ms,
      observed_ms = excluded.observed_ms, seen_ms = excluded.seen_ms, walk_ms = excluded.walk_ms,
      misfits = excluded.misfits, pending_since_ms = excluded.pending_since_ms, marked_ms = excluded.marked_ms,
      retry_ms = excluded.retry_ms, failures = excluded.failures`
}
