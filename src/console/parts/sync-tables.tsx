import type { ResourceHealth } from '../../health/evidence.ts'
import { DASH, humanize, number } from '../../support/display.ts'
import { counted, duration } from '../../support/words.ts'
import type { Run } from '../../sync/reconcile/run-log.ts'
import { Badge, Empty, Heads, Prose, Table, When } from './blocks.tsx'
import type { Markup } from './layout.tsx'

const STRATEGIES: Record<string, string> = {
  filter: 'Asking what changed',
  sort: 'Reading newest changes',
  rolling: 'Reading a share each run',
  whole: 'Reading it all',
  nested: 'Reading with its parent',
}

function Progress({ health: { walk_seen, walk_total } }: { health: ResourceHealth }): Markup {
  return (
    <small>
      <progress value={walk_seen ?? 0} max={walk_total ?? 1} /> {number(walk_seen)} of {number(walk_total)}
    </small>
  )
}

export function Resources({ resources, zone }: { resources: ResourceHealth[]; zone: string }): Markup {
  const head = (
    <>
      <th>Resource</th>
      <th>State</th>
      <th class="number">Records</th>
      <th class="number">To read</th>
      <th>Last checked</th>
      <th>Changes found by</th>
      <th class="number">A lost webhook is caught within</th>
    </>
  )
  return (
    <Table label="Resources" head={head}>
      {resources.map((health) => (
        <tr>
          <td>
            {humanize(health.resource)}
            {health.scope && <small>{health.scope}</small>}
          </td>
          <td>
            <Badge state={health.state} />
            {Boolean(health.walk_total) && <Progress health={health} />}
            {health.detail && (
              <small class="prose">
                <Prose text={health.detail} />
              </small>
            )}
            {health.rows_with_misfits > 0 && (
              <small class="prose">
                {counted(health.rows_with_misfits, 'row')} with a value that fits no column. Run{' '}
                <code>unitmirror doctor</code>.
              </small>
            )}
          </td>
          <td class="number">{number(health.records)}</td>
          <td class="number">{number(health.pending)}</td>
          <td>
            <When time={health.last_success_at} zone={zone} relative />
          </td>
          <td>{health.last_success_at ? (STRATEGIES[health.strategy] ?? health.strategy) : DASH}</td>
          <td class="number">{health.last_success_at ? duration(health.worst_case_staleness_seconds) : DASH}</td>
        </tr>
      ))}
    </Table>
  )
}

export function Runs({ runs, zone }: { runs: Run[]; zone: string }): Markup {
  if (runs.length === 0) {
    return (
      <Empty title="No run yet">
        <Prose text="A worker makes one when it starts. Run `unitmirror worker`, or `unitmirror sync` for a single run." />
      </Empty>
    )
  }
  const head = (
    <Heads
      words={['Started', 'Outcome', 'Kind']}
      figures={['Took', 'API calls', 'Rows read', 'Rows changed', 'Deleted']}
    />
  )
  return (
    <Table label="Recent runs" head={head}>
      {runs.map((run) => (
        <tr>
          <td>
            <When time={run.started_at} zone={zone} />
          </td>
          <td>
            <Badge state={run.outcome} />
            {run.error && (
              <small class="prose">
                <Prose text={run.error} />
              </small>
            )}
          </td>
          <td>{humanize(run.kind)}</td>
          <td class="number">
            {run.finished_at ? duration((run.finished_at.getTime() - run.started_at.getTime()) / 1000) : DASH}
          </td>
          {[run.calls, run.rows_seen, run.rows_repaired, run.rows_deleted].map((count) => (
            <td class="number">{number(count)}</td>
          ))}
        </tr>
      ))}
    </Table>
  )
}
