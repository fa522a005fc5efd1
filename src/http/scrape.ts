import { Counter, Gauge, Registry } from 'prom-client'
import type { Sql } from '../db/client.ts'
import type { ResourceHealth } from '../health/evidence.ts'
import { RESOURCE_STATES } from '../health/evidence.ts'
import { type ConnectionStatus, readStatus } from '../health/status.ts'
import { EVENT_STATUSES } from '../inbox/events.ts'
import { parseLimits } from '../upstream/rate-limit.ts'

type Sample = [labels: Record<string, string>, value: number]

interface Metric<Subject> {
  name: string
  help: string
  /** A figure that is not known yet gives no sample, rather than a misleading zero. */
  read(subject: Subject): number | Sample[]
}

interface RecentEvents {
  connection_id: string
  status: string
  events: number
  lags: number[] | null
}

type Figures = ConnectionStatus & { recent: RecentEvents[] }

const MAX_RECENT_EVENTS = 50_000
const QUANTILES = [0.5, 0.95, 0.99, 1]

const timestamp = (time: Date | null): number | [] => (time ? time.getTime() / 1000 : [])

const CONNECTION_METRICS: Metric<Figures>[] = [
  { name: 'healthy', help: '1 unless `unitmirror status` reports a problem.', read: (c) => Number(c.healthy) },
  {
    name: 'recent_events',
    help: `Events received in the last five minutes (at most the newest ${MAX_RECENT_EVENTS}), by their outcome so far.`,
    read: ({ recent }) =>
      EVENT_STATUSES.map((outcome) => [{ outcome }, recent.find((r) => r.status === outcome)?.events ?? 0]),
  },
  {
    name: 'event_lag_seconds',
    help: 'Time from receipt to apply, for events received in the last five minutes.',
    read: ({ recent }) =>
      (recent.find((r) => r.status === 'applied')?.lags ?? []).map((lag, i) => [{ quantile: `${QUANTILES[i]}` }, lag]),
  },
  { name: 'events_waiting', help: 'The backlog: events stored and not yet applied.', read: (c) => c.events.waiting },
  {
    name: 'oldest_waiting_event_seconds',
    help: 'The longest that any waiting event has waited, since it was received or replayed.',
    read: (c) => c.events.oldest_waiting_seconds,
  },
  { name: 'events_failed', help: 'Events that failed and wait to be replayed.', read: (c) => c.events.failed },
  {
    name: 'last_event_timestamp_seconds',
    help: 'When the newest event was received.',
    read: (c) => timestamp(c.events.last_received_at),
  },
  { name: 'api_calls_total', help: "Calls to the vendor's API.", read: (c) => c.budget.calls },
  { name: 'api_throttled_total', help: 'Calls that the vendor answered with 429.', read: (c) => c.budget.throttled },
  {
    name: 'api_calls_last_minute',
    help: 'The budget spent in the last minute.',
    read: (c) => c.budget.calls_last_minute,
  },
  {
    name: 'api_budget_calls',
    help: 'The calls that may be spent in each window.',
    read: ({ budget }) =>
      (parseLimits(budget.limits.join()) ?? []).map((limit) => [
        { window_seconds: `${limit.windowMs / 1000}` },
        limit.calls,
      ]),
  },
]

const RESOURCE_METRICS: Metric<ResourceHealth>[] = [
  { name: 'pending_records', help: 'Records waiting to be read from the API.', read: (r) => r.pending },
  {
    name: 'last_success_timestamp_seconds',
    help: 'When the resource was last reconciled.',
    read: (r) => timestamp(r.last_success_at),
  },
  {
    name: 'resource_state',
    help: "1 for the resource's present state, 0 for the others.",
    read: (r) => RESOURCE_STATES.map((state) => [{ state }, Number(r.state === state)]),
  },
]

/** Only recent events are counted, through the index on their time, so the cost does not grow with the log. */
function readRecentEvents(sql: Sql): Promise<RecentEvents[]> {
  return sql<RecentEvents[]>`
    select connection_id, status, count(*)::int as events,
      percentile_disc(${QUANTILES}::float8[]) within group (order by date_part('epoch', applied_at - received_at)) as lags
    from (
      select connection_id, status, received_at, applied_at from unitmirror.events
      where received_at > now() - interval '5 minutes' order by received_at desc limit ${MAX_RECENT_EVENTS}
    ) as recent
    group by connection_id, status`
}

function register<Subject>(registry: Registry, metric: Metric<Subject>, subjects: [Sample[0], Subject][]): void {
  const samples = subjects.flatMap(([common, subject]) => {
    const read = metric.read(subject)
    const own: Sample[] = typeof read === 'number' ? [[{}, read]] : read
    return own.map(([labels, value]): Sample => [{ ...common, ...labels }, value])
  })
  const collector = new (metric.name.endsWith('_total') ? Counter : Gauge)({
    name: `unitmirror_${metric.name}`,
    help: metric.help,
    // With no label names at all, prom-client would invent a sample of 0.
    labelNames: Object.keys(samples[0]?.[0] ?? { connection: '' }),
    registers: [registry],
  })
  for (const [labels, value] of samples) collector.inc(labels, value)
}

/** Receivers and workers are separate processes, so every figure comes from the database that they share. */
export async function scrape(sql: Sql): Promise<Registry> {
  const [statuses, recent] = await Promise.all([readStatus(sql), readRecentEvents(sql)])
  const connections = statuses.map((status): [Sample[0], Figures] => [
    { connection: status.id },
    { ...status, recent: recent.filter((row) => row.connection_id === status.id) },
  ])
  const resources = statuses.flatMap(({ id, resources }) =>
    resources.map((r): [Sample[0], ResourceHealth] => [
      { connection: id, resource: r.resource, scope: r.scope ?? '' },
      r,
    ]),
  )
  const registry = new Registry()
  for (const metric of CONNECTION_METRICS) register(registry, metric, connections)
  for (const metric of RESOURCE_METRICS) register(registry, metric, resources)
  return registry
}
