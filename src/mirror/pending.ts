import type { PendingQuery, Row } from 'postgres'
import { NOW_MS, onlyRow, type Queryable, type Sql, type Transaction } from '../db/client.ts'
import { type ListKey, ofList } from './list-key.ts'
import { takeTurn } from './states.ts'

/** The records of one list that are waiting to be read. */
export interface PendingGroup {
  resource: string
  scope: string
  ready: number
  /** Held back after a failed read. */
  postponed: number
  /** When the first and the last of the ready ones became so. */
  firstMs: number | null
  lastMs: number | null
  /** When the first of those that are held back will be ready. */
  nextRetryMs: number | null
  /** When all that wait for a second read will be ready. */
  doubtsDueMs: number | null
  now: number
}

const BURST = 50
const MAX_RETRY_MS = 15 * 60_000

export async function pendingGroups(sql: Queryable, connectionId: string): Promise<PendingGroup[]> {
  return await sql<PendingGroup[]>`
    with clock as (select ${sql.unsafe(NOW_MS)} as now)
    select resource, scope, now,
      count(*) filter (where ready)::int as ready,
      count(*) filter (where not ready and failures > 0)::int as postponed,
      min(greatest(pending_since_ms, retry_ms)) filter (where ready) as "firstMs",
      -- A burst is not over while its events are still being applied.
      case when count(*) >= ${BURST} and exists (select from unitmirror.events
          where status = 'received' and connection_id = ${connectionId} and attempts = 0)
        then now else max(greatest(marked_ms, retry_ms)) filter (where ready) end as "lastMs",
      min(retry_ms) filter (where not ready) as "nextRetryMs",
      max(coalesce(retry_ms, now)) filter (where doubt is not null and failures = 0) as "doubtsDueMs"
    from unitmirror.record_states, clock, lateral (select coalesce(retry_ms, 0) <= now as ready) as due
    where connection_id = ${connectionId} and pending_since_ms is not null
    group by resource, scope, now`
}

export interface Pending {
  /** Newest first. */
  ids: string[]
  /** The first of them. */
  id: string
  count: number
  /** The parent of the first, in a nested list. */
  parentId: string | null
  /** Some wait for a second read, or for Postgres to take them; and some were not found by their first read. */
  doubted: boolean
  missed: boolean
  /** The earliest of their times on the vendor's clock. */
  vendorMs: number | null
}

/** The condition for a list's records that were ready by the cutoff, or for those of them in `ids`. */
function readyBy(sql: Queryable, list: ListKey, cutoffMs: number, ids?: string[]): PendingQuery<Row[]> {
  return sql`${ofList(sql, list)} and pending_since_ms <= ${cutoffMs} and coalesce(retry_ms, 0) <= ${cutoffMs}
    ${ids ? sql`and id = any(${ids}::text[])` : sql``}`
}

/** The records that were pending by `cutoffMs`. */
export async function pendingIds(
  sql: Queryable,
  list: ListKey,
  cutoffMs: number,
  limit: number,
): Promise<Pending | undefined> {
  const rows = await sql<Omit<Pending, 'ids'>[]>`
    select id, parent_id as "parentId", count(*) over ()::int as count, min(vendor_ms) over () as "vendorMs",
      bool_or(doubt is not null or refused is not null) over () as doubted,
      bool_or((doubt->>'claim' = 'gone') is true) over () as missed
    from unitmirror.record_states where ${readyBy(sql, list, cutoffMs)}
    order by marked_ms desc limit ${limit}`
  return rows[0] && { ...rows[0], ids: rows.map((row) => row.id) }
}

function inTurn(
  sql: Sql,
  connectionId: string,
  change: (tx: Transaction, now: number) => Promise<unknown>,
): Promise<unknown> {
  return sql.begin(async (tx) => change(tx, await takeTurn(tx, connectionId)))
}

/** Lets other records go ahead of those whose read has failed. */
export async function postpone(sql: Sql, list: ListKey, cutoffMs: number, ids?: string[]): Promise<void> {
  await inTurn(
    sql,
    list.connectionId,
    (tx, now) => tx`
    update unitmirror.record_states
    set failures = failures + 1, retry_ms = ${now}::float8 + least(${MAX_RETRY_MS}, 1000 * 2 ^ least(failures, 20))
    where ${readyBy(tx, list, cutoffMs, ids)}`,
  )
}

/** Makes the records whose follow-up read is due pending. Returns the milliseconds until the next one will be. */
export async function markRechecks(sql: Sql, connectionId: string): Promise<number | undefined> {
  const { wait } = onlyRow(
    await sql<{ wait: number | null }[]>`
      select min(recheck_ms) - ${sql.unsafe(NOW_MS)} as wait from unitmirror.record_states
      where connection_id = ${connectionId} and recheck_ms is not null`,
  )
  if (wait === null || wait > 0) return wait ?? undefined
  await inTurn(
    sql,
    connectionId,
    (tx, now) => tx`
    update unitmirror.record_states
    set recheck_ms = null, pending_since_ms = coalesce(pending_since_ms, ${now}), marked_ms = ${now}
    where connection_id = ${connectionId} and recheck_ms <= ${now}`,
  )
  return markRechecks(sql, connectionId)
}

/** Whatever made Postgres refuse a row may be gone by now, and no filter would bring the record up again. */
export async function markRefused(sql: Sql, connectionId: string): Promise<void> {
  await inTurn(
    sql,
    connectionId,
    (tx, now) => tx`
    update unitmirror.record_states set pending_since_ms = ${now}, marked_ms = ${now}
    where connection_id = ${connectionId} and refused is not null and pending_since_ms is null`,
  )
}

export async function retryNow(sql: Sql, connectionId: string): Promise<void> {
  await inTurn(
    sql,
    connectionId,
    (tx) => tx`
    update unitmirror.record_states set retry_ms = null
    where connection_id = ${connectionId} and pending_since_ms is not null and failures > 0`,
  )
}

/** Gives up on reads that the API has no way to make. A refusal is no reason to. */
export async function abandon(sql: Sql, list: ListKey, cutoffMs: number, ids?: string[]): Promise<void> {
  await inTurn(
    sql,
    list.connectionId,
    (tx) => tx`
    update unitmirror.record_states set pending_since_ms = null, marked_ms = null, retry_ms = null,
      -- A record that never had a row and is no longer listed leaves nothing to report.
      refused = case when hash is not null then refused end
    where ${readyBy(tx, list, cutoffMs, ids)}`,
  )
}
