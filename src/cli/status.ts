import type { Command } from 'commander'
import type { ResourceHealth } from '../health/evidence.ts'
import { allHealthy, type ConnectionStatus, readStatus } from '../health/status.ts'
import { formatTable } from '../reports/formats.ts'
import { fitTable, type TableColumn } from '../reports/terminal/fit.ts'
import { groupBy } from '../support/collections.ts'
import { ago, duration } from '../support/words.ts'
import { fitted, JSON_FLAG, print, printJson, terminalWidth } from './output.ts'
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

/** The order in which a terminal gets the columns that it has room for. */
const IMPORTANCE = ['resource', 'state', 'last success', 'pending', 'misfits', 'worst-case staleness', 'strategy']

function say(text: string): void {
  print(fitted(text))
}

/** A facility's id is too long to repeat in each row of a terminal. */
function resourceTables(resources: ResourceHealth[]): string {
  const width = terminalWidth()
  if (!width) return formatTable(resources.map(resourceRow))
  const tables = [...groupBy(resources, ({ scope }) => scope)].map(([scope, own]) => {
    const rows = own.map((health) => resourceRow({ ...health, scope: null }))
    return `${scope ? `${fitted(`At ${scope}:`)}\n` : ''}${fittedTable(rows, width).trimEnd()}`
  })
  return tables.join('\n\n')
}

function fittedTable(rows: ReturnType<typeof resourceRow>[], width: number): string {
  const columns = Object.keys(rows[0] ?? {}).map((name): TableColumn => {
    const rank = IMPORTANCE.indexOf(name)
    const cells = rows.map((row) => String(row[name] ?? ''))
    const kind = typeof rows[0]?.[name] === 'number' ? 'number' : rank < 2 ? 'text' : 'whole'
    return { name, header: name, cells, kind, rank, worth: rank < 2 ? 'essential' : 'useful' }
  })
  const { text, leftOut } = fitTable(columns, width)
  if (leftOut.length === 0) return text
  return text + fitted(`Not shown: ${leftOut.join(', ')}. Widen the terminal, or add --json.`)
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
  say(`${id} (${source}, ${time_zone}): ${healthy ? 'healthy' : 'needs attention'}`)
  for (const problem of problems) say(`  ! ${problem}`)
  say(`  Events: ${events.waiting} waiting, ${events.failed} failed; last received ${ago(events.last_received_at)}`)
  if (endpoint) say(`  Webhooks: ${[endpoint.state, endpoint.url, endpoint.detail].filter(Boolean).join(' - ')}`)
  const limits = budget.limits.length > 0 ? ` of ${budget.limits.join(', ')}` : ''
  say(
    `  Budget: ${budget.calls_last_minute} calls in the last minute${limits}; ${budget.calls} in all, ${budget.throttled} throttled`,
  )
  if (resources.length > 0) print(`\n${resourceTables(resources)}`)
  const details = new Set(resources.flatMap(({ resource, detail }) => (detail ? `${resource}: ${detail}` : [])))
  for (const line of details) if (!problems.some((problem) => problem.startsWith(line))) say(line)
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
          say('There is no connection yet. Set STORA_ACCESS_TOKEN, or try `unitmirror demo`.')
        else connections.forEach(describe)
        return healthy
      }),
    )
}
