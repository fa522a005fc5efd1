import { type ConnectionStatus, readStatus } from '../../health/status.ts'
import type { Services } from '../../queries/services.ts'
import { listRuns, requestedRuns } from '../../queries/sync.ts'
import { number } from '../../support/display.ts'
import { counted } from '../../support/words.ts'
import type { Run } from '../../sync/reconcile/run-log.ts'
import { link } from '../links.ts'
import { Badge, Card, Fact, Heading, NoConnection, Notice, Prose, When } from '../parts/blocks.tsx'
import { Problems } from '../parts/freshness.tsx'
import { Action, type Markup, type PageContext, render, type Viewer } from '../parts/layout.tsx'
import { Resources, Runs } from '../parts/sync-tables.tsx'

const RECENT_RUNS = 8

interface Section {
  status: ConnectionStatus
  runs: Run[]
  requested: boolean
}

function Endpoint({ status: { endpoint, events } }: { status: ConnectionStatus }): Markup {
  if (endpoint) {
    return (
      <>
        <Badge state={endpoint.state} />
        <small>
          <Prose text={[endpoint.url, endpoint.detail].filter(Boolean).join(' ')} />
        </small>
      </>
    )
  }
  return (
    <>
      {events.last_received_at ? 'Set up by hand' : 'No event yet'}
      <small>
        <Prose
          text={events.last_received_at ? 'Managed at the vendor' : 'Make one at the vendor, or set `PUBLIC_URL`'}
        />
      </small>
    </>
  )
}

function Facts({ status }: { status: ConnectionStatus }): Markup {
  const { id, events, budget } = status
  return (
    <dl class="facts card">
      <Fact label="Webhook endpoint">
        <Endpoint status={status} />
      </Fact>
      <Fact label="Last event">
        <When time={events.last_received_at} zone={status.time_zone} relative />
        <small>
          {number(events.waiting)} waiting,{' '}
          <a href={link('/events', { connection: id, status: 'failed' })}>{number(events.failed)} failed</a>
        </small>
      </Fact>
      <Fact label="API budget">
        {counted(budget.calls_last_minute, 'call')} in the last minute
        {budget.limits.length > 0 && <small>Allowed: {budget.limits.join(', ')}</small>}
      </Fact>
      <Fact label="API calls in all">
        {number(budget.calls)}
        <small>{number(budget.throttled)} throttled by the vendor</small>
      </Fact>
    </dl>
  )
}

function ConnectionSection({ status, runs, requested, viewer }: Section & { viewer: Viewer }): Markup {
  const path = `/sync/${encodeURIComponent(status.id)}`
  return (
    <section class="stack">
      <div class="heading">
        <h2 class="large">
          {status.id} <small class="muted">{status.time_zone}</small>
        </h2>
        <div class="actions">
          {status.events.failed > 0 && (
            <Action to={`${path}/replay-failed`} viewer={viewer}>
              Replay {counted(status.events.failed, 'failed event')}
            </Action>
          )}
          <Action to={path} viewer={viewer} look="primary">
            Sync now
          </Action>
        </div>
      </div>
      {requested && (
        <Notice tone="plain">
          <Prose text="A sync is waiting its turn. If it does not start, check that a worker is running and run `unitmirror doctor`." />
        </Notice>
      )}
      <Problems status={status} />
      <Facts status={status} />
      <Card title="Recent runs">
        <Runs runs={runs} zone={status.time_zone} />
      </Card>
      {status.resources.length > 0 && (
        <Card title="Resources">
          <Resources resources={status.resources} zone={status.time_zone} />
        </Card>
      )}
    </section>
  )
}

export async function syncPage(c: PageContext, { sql }: Services): Promise<Response> {
  const requested = await requestedRuns(sql)
  const sections: Section[] = []
  for (const status of await readStatus(sql)) {
    sections.push({
      status,
      runs: await listRuns(sql, status.id, RECENT_RUNS),
      requested: requested.includes(status.id),
    })
  }
  const busy = sections.some((section) => section.requested || section.runs[0]?.outcome === 'running')
  return render(
    c,
    { title: 'Sync', section: 'Sync', busy },
    <>
      <Heading title="Sync" note="Webhooks bring changes as they happen. Scheduled runs catch whatever they miss." />
      {sections.length === 0 && <NoConnection />}
      {sections.map((section) => (
        <ConnectionSection {...section} viewer={c.var.viewer} />
      ))}
    </>,
  )
}
