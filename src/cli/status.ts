import type { Command } from 'commander'
import { allHealthy, type ConnectionStatus, type ResourceHealth, readStatus } from '../health/status.ts'
import { formatTable } from '../reports/formats.ts'
import { ago, duration } from '../support/words.ts'
import { JSON_FLAG, print, printJson } from './output.ts'
import { DEMO_FLAG, runWithData } from './run.ts'

function resourceRow(health: ResourceHealth): Record<string, string | number | null> {
  const { resource, scope, state, strategy, filter, walk_seen, walk_total } = health
  const read = health.last_success_at !== null
  return {
    resource: scope ? `${resource} (${scope})` : resource,
    state: walk_total ? `${state}, ${walk_seen}/${walk_total}` : state,
    strategy: read ? (filter ? `${strategy} (${filter})` : strategy) : null,
    'last success': ago(health.last_success_at),
    'worst-case staleness': read ? duration(health.worst_case_staleness_seconds) : null,
    pending: health.pending,
    misfits: health.rows_with_misfits,
  }
}

function describe({
  id,
  source,
  time_zone,
  healthy,
  problems,
  events,
  budget,
  endpoint,
  resources,
}: ConnectionStatus): void {
  print(`${id} (${source}, ${time_zone}): ${healthy ? 'healthy' : 'needs attention'}`)
  for (const problem of problems) print(`  ! ${problem}`)
  print(`  Events: ${events.waiting} waiting, ${events.failed} failed; last received ${ago(events.last_received_at)}`)
  if (endpoint) print(`  Webhooks: ${[endpoint.state, endpoint.url, endpoint.detail].filter(Boolean).join(' - ')}`)
  const limits = budget.limits.length > 0 ? ` of ${budget.limits.join(', ')}` : ''
  print(
    `  Budget: ${budget.calls_last_minute} calls in the last minute${limits}; ${budget.calls} in all, ${budget.throttled} throttled`,
  )
  if (resources.length > 0) print(`\n${formatTable(resources.map(resourceRow))}`)
  const details = new Set(resources.flatMap(({ resource, detail }) => (detail ? `${resource}: ${detail}` : [])))
  for (const line of details) if (!problems.some((problem) => problem.startsWith(line))) print(line)
  print()
}

export function registerStatus(program: Command): void {
  program
    .command('status')
    .description('show freshness, backlog, failures and budget; exits 1 unless the mirror is healthy')
    .option(...JSON_FLAG)
    .option(...DEMO_FLAG)
    .action((options: { json?: boolean; demo?: boolean }) =>
      runWithData(options, async ({ database }) => {
        const connections = await readStatus(database.sql)
        const healthy = allHealthy(connections)
        if (options.json) printJson({ healthy, connections })
        else if (connections.length === 0)
          print('There is no connection yet. Set STORA_ACCESS_TOKEN, or try `unitmirror demo`.')
        else connections.forEach(describe)
        return healthy
      }),
    )
}
