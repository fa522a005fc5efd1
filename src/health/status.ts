import { NOW_MS, type Sql } from '../db/client.ts'
import { describeLedger, type Ledger } from '../upstream/rate-limit.ts'

export interface ResourceHealth {
  resource: string
  scope: string | null
  state: 'fresh' | 'stale' | 'backfilling' | 'failing' | 'skipped'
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
}

export interface ConnectionStatus {
  id: string
  source: string
  time_zone: string
  healthy: boolean
  /** Why it is not healthy, each with its remedy. */
  problems: string[]
  events: { waiting: number; oldest_waiting_seconds: number; failed: number; last_received_at: Date | null }
  budget: { limits: string[]; calls_last_minute: number; calls: number; throttled: number }
  /** Null unless we have registered an endpoint ourselves, or tried to. */
  endpoint: { state: string; url: string | null; detail: string | null } | null
  needs_authorization: boolean
  resources: ResourceHealth[]
}

interface ConnectionRow {
  id: string
  source: string
  time_zone: string
  problem: string | null
  endpoint: ConnectionStatus['endpoint']
  needs_authorization: boolean
  waiting: number
  oldest_waiting_seconds: number
  failed: number
  last_failed_at: Date | null
  last_received_at: Date | null
  ledger: Ledger | null
  calls: number
  throttled: number
  now: number
}

const BACKLOG_ALARM_SECONDS = 300

function problemsOf(row: ConnectionRow, resources: ResourceHealth[]): string[] {
  const problems = row.problem ? [row.problem] : []
  const named = (state: string): string =>
    [...new Set(resources.filter((r) => r.state === state).map((r) => r.resource))].join(', ')
  for (const { state, resource, detail } of resources)
    if (state === 'failing' && detail) problems.push(`${resource}: ${detail}`)
  if (row.endpoint?.state === 'failing' && !row.problem)
    problems.push(`The webhook endpoint is not in order: ${row.endpoint.detail}`)
  const remedy = 'Check that a worker is running, or run `unitmirror sync`.'
  if (resources.length === 0 && !row.problem) problems.push(`Nothing has been read from the API yet. ${remedy}`)
  if (named('backfilling')) problems.push(`Not yet filled: ${named('backfilling')}. ${remedy}`)
  if (named('stale')) problems.push(`Stale: ${named('stale')}. ${remedy}`)
  if (row.oldest_waiting_seconds > BACKLOG_ALARM_SECONDS)
    problems.push(`${row.waiting} events are waiting to be applied. ${remedy}`)
  // Once a run has come after them, the mirror no longer depends on the failed events.
  const { last_failed_at: failedAt } = row
  if (failedAt && resources.some((r) => r.last_success_at && r.last_success_at < failedAt)) {
    problems.push(
      `${row.failed} events failed. See \`unitmirror events list --status failed\`, then \`events replay --failed\`.`,
    )
  }
  return problems
}

export async function readStatus(sql: Sql): Promise<ConnectionStatus[]> {
  const [rows, health] = await Promise.all([
    sql<ConnectionRow[]>`
      select c.id, c.source, c.time_zone, c.problem, c.needs_authorization, unapplied.*,
        (select json_build_object('state', state, 'url', url, 'detail', detail)
          from unitmirror.webhook_endpoints where connection_id = c.id) as endpoint,
        b.ledger, ${sql.unsafe(NOW_MS)} as now,
        coalesce(b.calls, 0)::float8 as calls, coalesce(b.throttled, 0)::float8 as throttled,
        -- Written so that only the index by connection fits; the other is searched to its end for a quiet connection.
        (select received_at from unitmirror.events where connection_id = any(array[c.id])
          order by connection_id desc, received_at desc limit 1) as last_received_at
      from unitmirror.connections c
      left join unitmirror.budgets b on b.connection_id = c.id
      cross join lateral (
        select count(*) filter (where status = 'received')::int as waiting,
          coalesce(date_part('epoch', now() - min(received_at) filter (where status = 'received' and attempts = 0)), 0) as oldest_waiting_seconds,
          count(*) filter (where status = 'failed')::int as failed,
          max(received_at) filter (where status = 'failed') as last_failed_at
        from unitmirror.events where connection_id = c.id and status in ('received', 'failed')
      ) as unapplied
      where c.removed_at is null order by c.id`,
    sql<(ResourceHealth & { connection_id: string })[]>`
      select connection_id, resource, scope, state, strategy, filter, records, last_success_at, last_sweep_at,
        date_part('epoch', worst_case_staleness) as worst_case_staleness_seconds,
        date_part('epoch', worst_case_deletion_delay) as worst_case_deletion_delay_seconds,
        pending, rows_with_misfits, walk_seen, walk_total, detail
      from reports.sync_health order by resource, scope`,
  ])
  return rows.map((row) => {
    const { id, source, time_zone, waiting, oldest_waiting_seconds, failed, last_received_at, calls, throttled } = row
    const resources = health.filter((r) => r.connection_id === id).map(({ connection_id: _, ...resource }) => resource)
    const problems = problemsOf(row, resources)
    return {
      id,
      source,
      time_zone,
      healthy: problems.length === 0,
      problems,
      events: { waiting, oldest_waiting_seconds, failed, last_received_at },
      budget: { ...describeLedger(row.ledger ?? {}, row.now), calls, throttled },
      endpoint: row.endpoint,
      needs_authorization: row.needs_authorization,
      resources,
    }
  })
}
