import type { Sql } from '../db/client.ts'
import { describeLedger } from '../upstream/rate-limit.ts'
import { type Evidence, type ResourceHealth, readEvidence } from './evidence.ts'
import { type Problem, problemsOf } from './problems.ts'

export interface ConnectionStatus {
  id: string
  source: string
  time_zone: string
  healthy: boolean
  /** Why it is not healthy, each with its remedy. */
  problems: string[]
  events: { waiting: number; oldest_waiting_seconds: number; failed: number; last_received_at: Date | null }
  budget: { limits: string[]; calls_last_minute: number; calls: number; throttled: number }
  endpoint: Evidence['endpoint']
  needs_authorization: boolean
  resources: ResourceHealth[]
  /** It is unhealthy only because a backfill, which is making progress, has not finished. */
  filling: boolean
}

export interface Verdict {
  id: string
  problems: Problem[]
}

function statusOf(evidence: Evidence): ConnectionStatus {
  const { id, source, time_zone, waiting, oldest_waiting_seconds, failed, last_received_at, calls, throttled } =
    evidence
  const problems = problemsOf(evidence)
  return {
    id,
    source,
    time_zone,
    healthy: problems.length === 0,
    problems: problems.map((problem) => problem.text),
    events: { waiting, oldest_waiting_seconds, failed, last_received_at },
    budget: { ...describeLedger(evidence.ledger ?? {}, evidence.now), calls, throttled },
    endpoint: evidence.endpoint,
    needs_authorization: evidence.needs_authorization,
    resources: evidence.lists.map(({ trouble: _, ...resource }) => resource),
    filling: problems.length > 0 && !problems.some((problem) => problem.alarming),
  }
}

export async function readStatus(sql: Sql): Promise<ConnectionStatus[]> {
  return (await readEvidence(sql)).map(statusOf)
}

/** The same problems as in the status, with what alerts and `doctor` need to know about each. */
export async function readVerdicts(sql: Sql): Promise<Verdict[]> {
  return (await readEvidence(sql)).map((evidence) => ({ id: evidence.id, problems: problemsOf(evidence) }))
}

export function allHealthy(connections: { problems: unknown[] }[]): boolean {
  return connections.every(({ problems }) => problems.length === 0)
}

/** The one connection that is named, or else all of them. */
export function narrowedTo<T extends { id: string }>(connections: T[], name: string | undefined): T[] {
  return connections.filter(({ id }) => id === (name ?? id))
}
