import type { Assessment } from '../../health/report-needs.ts'
import type { ConnectionStatus } from '../../health/status.ts'
import { ago } from '../../support/words.ts'
import { Notice, Prose } from './blocks.tsx'
import type { Markup } from './layout.tsx'

const MOST_PROBLEMS = 4

/** Why a connection's figures cannot be trusted just now, and what to do. */
export function Problems({ status }: { status: ConnectionStatus }): Markup | null {
  const { id, healthy, problems, resources } = status
  if (healthy) return null
  if (status.filling && resources.length > 0) {
    const wanted = resources.filter((r) => r.state !== 'skipped')
    const filled = wanted.filter((r) => r.state !== 'backfilling').length
    return (
      <Notice tone="warn">
        <strong>{id} is still being copied, so its figures are incomplete.</strong>
        <p>
          <progress value={filled} max={wanted.length} /> {filled} of {wanted.length} resources are filled. The vendor's
          rate limit sets the pace. If the <a href="/sync">progress</a> stops, check that a worker is running.
        </p>
      </Notice>
    )
  }
  return (
    <Notice tone="bad">
      <strong>{id} needs attention, and its figures may be out of date.</strong>
      {problems.slice(0, MOST_PROBLEMS).map((problem) => (
        <p>
          <Prose text={problem} />
        </p>
      ))}
      {problems.length > MOST_PROBLEMS && (
        <p>
          The <a href="/sync">resources</a> show {problems.length - MOST_PROBLEMS} more.
        </p>
      )}
    </Notice>
  )
}

/** Everything that a reader of figures should know first: what they lack, and connections in trouble. */
export function Caveats({ statuses, notices }: { statuses: ConnectionStatus[] } & Pick<Assessment, 'notices'>): Markup {
  return (
    <>
      {statuses.map((status) => {
        // Problems tells of the rest.
        const shown = notices.filter(
          ({ connection_id, kind }) => connection_id === status.id && (kind === 'unread' || status.healthy),
        )
        return (
          <>
            <Problems status={status} />
            {shown.length > 0 && (
              <Notice tone="warn">
                {shown.slice(0, MOST_PROBLEMS).map(({ message }) => (
                  <p>
                    <Prose text={message} />
                  </p>
                ))}
                <a href="/sync">See the state of every resource</a>
              </Notice>
            )}
          </>
        )
      })}
    </>
  )
}

export function Freshness({ statuses }: { statuses: ConnectionStatus[] }): Markup {
  const troubled = statuses.filter((status) => !status.healthy)
  const checks = statuses.flatMap(({ resources }) => resources.flatMap((r) => r.last_success_at?.getTime() ?? []))
  const oldest = checks.length > 0 ? new Date(Math.min(...checks)) : null
  const [tone, words] =
    troubled.length === 0
      ? ['good', `Up to date, checked ${ago(oldest)}`]
      : troubled.every((status) => status.filling)
        ? ['warn', 'Still copying']
        : ['bad', 'Needs attention']
  return (
    <a class={`badge dot ${tone}`} href="/sync">
      {words}
    </a>
  )
}
