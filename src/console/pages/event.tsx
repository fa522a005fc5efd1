import { timeZones } from '../../queries/connections.ts'
import { eventKey, type RecordHistory, readEvent } from '../../queries/events.ts'
import type { FieldChange } from '../../queries/field-changes.ts'
import { parseInput } from '../../queries/input.ts'
import type { Services } from '../../queries/services.ts'
import { DASH, humanize } from '../../support/display.ts'
import { counted } from '../../support/words.ts'
import { eventPath, link } from '../links.ts'
import { Badge, Card, Empty, Heading, Heads, Notice, Prose, Table, When } from '../parts/blocks.tsx'
import { Action, type Markup, type PageContext, render } from '../parts/layout.tsx'

const MOST_VERSIONS = 50

function shown(value: unknown): string {
  return value === undefined || value === null ? DASH : typeof value === 'string' ? value : JSON.stringify(value)
}

function Changes({ changes }: { changes: FieldChange[] }): Markup {
  return (
    <Table label="Changed fields" head={<Heads words={['Field', 'Before', 'After']} />}>
      {changes.map(({ field, before, after }) => (
        <tr class="change">
          <td>{field}</td>
          <td class="muted">{shown(before)}</td>
          <td>{shown(after)}</td>
        </tr>
      ))}
    </Table>
  )
}

function History({ record, zone }: { record: RecordHistory; zone?: string }): Markup {
  const { resource, id, versions } = record
  return (
    <Card title={`${humanize(resource)}: ${id}`} aside={<a href={link('/events', { search: id })}>Its events</a>}>
      {versions.length === 0 && (
        <Empty title="Not in the mirror yet">It appears once a worker has applied the event or read the record.</Empty>
      )}
      <ol class="timeline">
        {versions.slice(0, MOST_VERSIONS).map(({ valid_from, deleted, changes }, index) => (
          <li>
            <strong>
              {deleted
                ? 'Deleted at the vendor'
                : index === versions.length - 1
                  ? 'First seen'
                  : versions[index + 1]?.deleted
                    ? 'Back at the vendor'
                    : `${counted(changes.length, 'field')} changed`}
            </strong>{' '}
            <span class="muted">
              <When time={valid_from} zone={zone} />
            </span>
            {changes.length > 0 && <Changes changes={changes} />}
          </li>
        ))}
      </ol>
      {versions.length > MOST_VERSIONS && (
        <p class="muted">
          <Prose text="Older versions are in the view `unitmirror.history`." />
        </p>
      )}
    </Card>
  )
}

export async function eventPage(c: PageContext, services: Services): Promise<Response> {
  const event = await readEvent(services, parseInput(eventKey, c.req.param()))
  const zone = (await timeZones(services.sql)).get(event.connection_id)
  const waiting = event.status === 'received'
  const note = (
    <>
      <Badge state={event.status} /> {event.id} from {event.connection_id},{' '}
      <When time={event.received_at} zone={zone} />, {counted(event.attempts, 'attempt')}
    </>
  )
  return render(
    c,
    { title: event.type, section: 'Events', busy: waiting },
    <>
      <Heading title={event.type} note={note}>
        <Action to={`${eventPath(event.connection_id, event.id)}/replay`} viewer={c.var.viewer} look="primary">
          Replay
        </Action>
      </Heading>
      {waiting && <Notice tone="plain">Waiting to be applied. If this lasts, check that a worker is running.</Notice>}
      {event.error && (
        <Notice tone="bad">
          <Prose text={event.error} /> Replaying is safe: an old event never overwrites newer data.
        </Notice>
      )}
      <div class="columns">
        <div class="stack">
          {event.records.map((record) => (
            <History record={record} zone={zone} />
          ))}
          {event.records.length === 0 && (
            <Card title="History">
              <Empty title="No history to show">
                The event names no record that is mirrored, or this process does not have its connection.
              </Empty>
            </Card>
          )}
        </div>
        <Card title="Payload">
          <pre tabindex={0}>{JSON.stringify(event.payload, null, 2)}</pre>
        </Card>
      </div>
    </>,
  )
}
