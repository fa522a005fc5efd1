import { NOW_MS, type Queryable, type Sql, type Transaction } from '../db/client.ts'
import { takeTurn } from './states.ts'

/** The records of one list that are waiting to be read. */
export interface PendingGroup {
  resource: string
  scope: string
  /** Those not held back after a failed read. */
  ready: number
  postponed: number
  firstMs: number | null
  lastMs: number | null
  nextRetryMs: number | null
  now: number
}

export interface ListKey {
  connectionId: string
  resource: string
  scope: string
}

const BURST = 50
const MAX_RETRY_MS = 15 * 60_000

export async function pendingGroups(sql: Queryable, connectionId: string): Promise<PendingGroup[]> {
  return await sql<PendingGroup[]>`
    with clock as (select ${sql.unsafe(NOW_MS)} as now)
    select resource, scope, now,
      count(*) filter (where ready)::int as ready,
      count(*) filter (where not ready)::int as postponed,
      min(pending_since_ms) filter (where ready) as "firstMs",
      -- A burst is not over while its events are still being applied.
      case when count(*) >= ${BURST} and exists (select from unitmirror.events
          where status = 'received' and connection_id = ${connectionId} and attempts = 0)
        then now else max(marked_ms) filter (where ready) end as "lastMs",
      min(retry_ms) filter (where not ready) as "nextRetryMs"
    from unitmirror.record_states, clock, lateral (select coalesce(retry_ms, 0) <= now as ready) as due
    where connection_id = ${connectionId} and pending_since_ms is not null
    group by resource, scope, now`
}

/** The ids that were pending by `cutoffMs`, newest first, with the earliest of their times on the vendor's clock. */
export async function pendingIds(
  sql: Queryable,
  list: ListKey,
  cutoffMs: number,
  limit: number,
): Promise<{ ids: string[]; count: number; vendorMs: number | null }> {
  const rows = await sql<{ id: string; count: number; vendor_ms: number | null }[]>`
    select id, count(*) over ()::int as count, min(vendor_ms) over () as vendor_ms
    from unitmirror.record_states
    where connection_id = ${list.connectionId} and resource = ${list.resource} and scope = ${list.scope}
      and pending_since_ms <= ${cutoffMs} and coalesce(retry_ms, 0) <= ${cutoffMs}
    order by marked_ms desc limit ${limit}`
  return { ids: rows.map((row) => row.id), count: rows[0]?.count ?? 0, vendorMs: rows[0]?.vendor_ms ?? null }
}

function inTurn(
  sql: Sql,
  connectionId: string,
  change: (tx: Transaction, now: number) => Promise<unknown>,
): Promise<unknown> {
  return sql.begin(async (tx) => change(tx, await takeTurn(tx, connectionId)))
}

/** Lets the other records go ahead of those whose read has failed. */
export async function postpone(sql: Sql, list: ListKey, ids: string[]): Promise<void> {
  await inTurn(
    sql,
    list.connectionId,
    (tx, now) => tx`
    update unitmirror.record_states
    set failures = failures + 1, retry_ms = ${now}::float8 + least(${MAX_RETRY_MS}, 1000 * 2 ^ least(failures, 20))
    where connection_id = ${list.connectionId} and resource = ${list.resource} and id = any(${ids}::text[])`,
  )
}

export async function retryNow(sql: Sql, connectionId: string): Promise<void> {
  await inTurn(
    sql,
    connectionId,
    (tx) => tx`
    update unitmirror.record_states set retry_ms = null
    where connection_id = ${connectionId} and pending_since_ms is not null and retry_ms is not null`,
  )
}

/** Gives up on reads that cannot be made. Without `ids`, on all of the list's that were pending by the cutoff. */
export async function abandon(sql: Sql, list: ListKey, cutoffMs: number, ids?: string[]): Promise<void> {
  await inTurn(
    sql,
    list.connectionId,
    (tx) => tx`
    update unitmirror.record_states set pending_since_ms = null, marked_ms = null, retry_ms = null
    where connection_id = ${list.connectionId} and resource = ${list.resource} and scope = ${list.scope}
      and pending_since_ms <= ${cutoffMs} ${ids ? tx`and id = any(${ids}::text[])` : tx``}`,
  )
}
