// Reads all that health is judged on. Every age is on the database's clock.
import { NOW_MS, type Sql } from '../db/client.ts'
import { groupBy } from '../support/collections.ts'
import { NO_USABLE_ID } from '../sync/events/apply.ts'
import type { Run } from '../sync/reconcile/run-log.ts'
import type { Ledger } from '../upstream/rate-limit.ts'
import { type Presence, readPresence } from './presence.ts'

export const RESOURCE_STATES = ['fresh', 'stale', 'backfilling', 'failing', 'skipped'] as const

export interface ResourceHealth {
  resource: string
  scope: string | null
  state: (typeof RESOURCE_STATES)[number]
  strategy: string
  filter: string | null
  records: number | null
  last_success_at: Date | null
  last_sweep_at: Date | null
  worst_case_staleness_seconds: number
  worst_case_deletion_delay_seconds: number
  pending: number
  rows_with_misfits: number
  walk_seen: number | null
  walk_total: number | null
  detail: string | null
  left_out: boolean
}

export interface ListEvidence extends ResourceHealth {
  trouble: {
    /** Why it cannot be read. This may quote the vendor. */
    unreadable: string | null
    /** A run is about to try it again. */
    due: boolean
    /** It has deletions on hold, or shows fewer records than it counts. */
    miscounted: boolean
    /** Which rows Postgres refused, and why. This may quote a record. */
    refused: string | null
    /** The longest wait of any pending record, and of any whose read keeps failing. */
    pending_seconds: number | null
    failing_seconds: number | null
  }
}

interface ConnectionEvidence {
  id: string
  source: string
  stored: boolean
  time_zone: string
  age_seconds: number
  lag_seconds: number
  problem: string | null
  secret_problem: string | null
  /** The database refuses writes, and not because it is a standby that someone reads from. */
  read_only: boolean
  standby_missing: boolean
  needs_authorization: boolean
  other_account: boolean
  holds_earlier_rows: boolean
  /** Null unless we have registered an endpoint ourselves, or tried to. */
  endpoint: { state: string; url: string | null; detail: string | null } | null
  /** The run under way, with the time since it last stored anything, or else since it began. */
  run: { kind: Run['kind']; has_stored: boolean; quiet_seconds: number } | null
  stalls: { cause: string; lasted_seconds: number; unseen_seconds: number }[]
  /** How long the oldest change has waited to reach the reports. Infinity while they are being rebuilt. */
  reports_behind_seconds: number | null
  /** Some of their figures are null until then. */
  reports_lack_a_list: boolean
  waiting: number
  oldest_waiting_seconds: number
  /** The time since an event just ahead of the waiting ones was applied. */
  queue_idle_seconds: number | null
  failed: number
  /** Those of the failed events that name no record. */
  nameless: number
  last_failed_at: Date | null
  last_nameless_at: Date | null
  last_received_at: Date | null
  ledger: Ledger | null
  calls: number
  throttled: number
  now: number
}

export type Evidence = ConnectionEvidence & Presence & { lists: ListEvidence[] }

function readConnections(sql: Sql): Promise<ConnectionEvidence[]> {
  return sql<ConnectionEvidence[]>`
    select c.id, c.source, c.stored, c.time_zone, c.lag_seconds, c.problem, c.secret_problem, c.needs_authorization,
      c.foreign_credentials is not null as other_account, c.holds_earlier_rows,
      current_setting('default_transaction_read_only')::boolean and not pg_is_in_recovery() as read_only,
      exists (select from pg_stat_activity where datname = current_database() and wait_event = 'SyncRep'
        and state_change < now() - interval '10 seconds') as standby_missing,
      date_part('epoch', now() - c.created_at) as age_seconds,
      (select json_build_object('state', state, 'url', url, 'detail', detail)
        from unitmirror.webhook_endpoints where connection_id = c.id) as endpoint,
      (select json_build_object('kind', kind, 'has_stored', progress_at is not null,
          'quiet_seconds', date_part('epoch', now() - coalesce(progress_at, started_at)))
        from unitmirror.runs where connection_id = c.id and finished_at is null) as run,
      (select coalesce(json_agg(json_build_object('cause', cause, 'lasted_seconds', date_part('epoch', now() - since),
          'unseen_seconds', date_part('epoch', now() - seen_at)) order by work), '[]')
        from unitmirror.stalls where connection_id = c.id) as stalls,
      date_part('epoch', now()) - date_part('epoch', stale.since) as reports_behind_seconds,
      stale.since is not distinct from '-infinity' or exists (select from reports_base.needed_lists
        where connection_id = c.id and is_read and not is_derived) as reports_lack_a_list,
      queue.waiting, queue.oldest_waiting_seconds, parked.*,
      (select date_part('epoch', now() - max(applied_at) filter (where status <> 'received')) from (
        select status, applied_at from unitmirror.events where connection_id = any(array[c.id]) and received_at <= queue.head
        order by connection_id desc, received_at desc limit 500) as ahead) as queue_idle_seconds,
      b.ledger, ${sql.unsafe(NOW_MS)} as now,
      coalesce(b.calls, 0)::float8 as calls, coalesce(b.throttled, 0)::float8 as throttled,
      -- Written so that only the index by connection fits; the other is searched to its end for a quiet connection.
      (select received_at from unitmirror.events where connection_id = any(array[c.id])
        order by connection_id desc, received_at desc limit 1) as last_received_at
    from unitmirror.connections c
    left join unitmirror.budgets b on b.connection_id = c.id
    left join lateral (select since from reports_facts.stale where connection_id = c.id order by since limit 1) as stale on true
    cross join lateral (
      select count(*)::int as waiting, min(received_at) as head,
        coalesce(date_part('epoch', now() - min(coalesce(replayed_at, received_at))), 0) as oldest_waiting_seconds
      from unitmirror.events where connection_id = c.id and status = 'received'
    ) as queue
    cross join lateral (
      select count(*)::int as failed, count(*) filter (where is_nameless)::int as nameless,
        max(received_at) filter (where not is_nameless) as last_failed_at,
        max(received_at) filter (where is_nameless) as last_nameless_at
      from unitmirror.events, lateral (select coalesce(strpos(error, ${NO_USABLE_ID}), 0) > 0 as is_nameless) as kind
      where connection_id = c.id and status = 'failed'
    ) as parked
    where c.removed_at is null order by c.id`
}

function readLists(sql: Sql): Promise<(ListEvidence & { connection_id: string })[]> {
  return sql<(ListEvidence & { connection_id: string })[]>`
    select h.connection_id, h.resource, h.scope, h.state, h.strategy, h.filter, h.records, h.last_success_at, h.last_sweep_at,
      date_part('epoch', h.worst_case_staleness) as worst_case_staleness_seconds,
      date_part('epoch', h.worst_case_deletion_delay) as worst_case_deletion_delay_seconds,
      h.pending, h.rows_with_misfits, h.walk_seen, h.walk_total, h.detail, h.left_out,
      json_build_object('unreadable', coalesce(l.problem, l.skipped), 'due', l.due, 'refused', r.detail,
        'miscounted', l.held_deletions + l.shortfall > 0,
        'pending_seconds', date_part('epoch', now()) - waits.pending_ms / 1000,
        'failing_seconds', date_part('epoch', now()) - waits.failing_ms / 1000) as trouble
    from reports.sync_health h
    join unitmirror.lists l on (l.connection_id, l.resource, l.scope) = (h.connection_id, h.resource, coalesce(h.scope, ''))
    left join reports_base.refused_rows r on (r.connection_id, r.resource, r.scope) = (l.connection_id, l.resource, l.scope)
    left join (
      select connection_id, resource, scope,
        min(pending_since_ms) as pending_ms, min(pending_since_ms) filter (where failures > 1) as failing_ms
      from unitmirror.record_states where pending_since_ms is not null group by 1, 2, 3
    ) as waits on (waits.connection_id, waits.resource, waits.scope) = (l.connection_id, l.resource, l.scope)
    order by h.resource, h.scope`
}

/** One query at a time, so that a look at health takes one database connection. */
export async function readEvidence(sql: Sql): Promise<Evidence[]> {
  const lists = groupBy(await readLists(sql), (list) => list.connection_id)
  const connections = await readConnections(sql)
  const presence = await readPresence(sql)
  return connections.map((connection) => ({
    ...connection,
    ...presence,
    lists: (lists.get(connection.id) ?? []).map(({ connection_id: _, ...list }) => list),
  }))
}
