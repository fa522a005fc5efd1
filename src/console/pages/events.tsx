import type { z } from 'zod'
import { EVENT_STATUSES, type EventSummary } from '../../inbox/events.ts'
import { timeZones } from '../../queries/connections.ts'
import { eventSearch, searchEvents } from '../../queries/events.ts'
import { parseInput } from '../../queries/input.ts'
import type { Services } from '../../queries/services.ts'
import { humanize } from '../../support/display.ts'
import { eventPath, link } from '../links.ts'
import { Badge, Empty, Heading, Heads, Pager, Prose, Table, When } from '../parts/blocks.tsx'
import { type Markup, type PageContext, render } from '../parts/layout.tsx'

function Choice(props: { label: string; name: string; chosen?: string; options: [string, string][] }): Markup {
  return (
    <label>
      {props.label}
      <select name={props.name}>
        <option value="">Any</option>
        {props.options.map(([value, label]) => (
          <option value={value} selected={value === props.chosen}>
            {label}
          </option>
        ))}
      </select>
    </label>
  )
}

function SearchForm({ query, connections }: { query: z.output<typeof eventSearch>; connections: string[] }): Markup {
  return (
    <form class="filters" action="/events">
      <label class="grow">
        Text in the payload
        <input type="search" name="search" value={query.search} maxlength={500} placeholder="An id or a name" />
      </label>
      <label>
        Type
        <input name="type" value={query.type} maxlength={500} placeholder="invoice.*" />
      </label>
      <Choice
        label="Status"
        name="status"
        chosen={query.status}
        options={EVENT_STATUSES.map((s) => [s, humanize(s)])}
      />
      {connections.length > 1 && (
        <Choice
          label="Connection"
          name="connection"
          chosen={query.connection}
          options={connections.map((c) => [c, c])}
        />
      )}
      <button type="submit" class="primary">
        Search
      </button>
    </form>
  )
}

function EventTable({ events, zones }: { events: EventSummary[]; zones: Map<string, string> }): Markup {
  const head = <Heads words={['Type', 'Status', 'Received', 'Connection', 'Event id']} />
  return (
    <Table label="Events" head={head}>
      {events.map((event) => (
        <tr>
          <td>
            <a href={eventPath(event.connection_id, event.id)}>{event.type}</a>
          </td>
          <td>
            <Badge state={event.status} />
            {event.error && <small class="prose">{event.error}</small>}
          </td>
          <td>
            <When time={event.received_at} zone={zones.get(event.connection_id)} />
          </td>
          <td>{event.connection_id}</td>
          <td class="muted">{event.id}</td>
        </tr>
      ))}
    </Table>
  )
}

export async function eventsPage(c: PageContext, { sql }: Services): Promise<Response> {
  const query = parseInput(eventSearch, c.req.query())
  const { events, more } = await searchEvents(sql, query)
  const zones = await timeZones(sql)
  const narrowed = Object.keys(query).length > 1 || query.page > 1
  return render(
    c,
    { title: 'Events', section: 'Events' },
    <>
      <Heading title="Events" note="The webhooks received, newest first. Open one to see what changed." />
      <SearchForm query={query} connections={[...zones.keys()]} />
      <div class="card">
        {events.length > 0 ? (
          <>
            <EventTable events={events} zones={zones} />
            <Pager
              page={query.page}
              more={more}
              link={(page) => link('/events', { ...query, page })}
              summary={`Page ${query.page}`}
            />
          </>
        ) : narrowed ? (
          <Empty title="No event matches">
            Upper and lower case must match. Try fewer words, or <a href="/events">show all events</a>.
          </Empty>
        ) : (
          <Empty title="No webhook has arrived yet">
            <Prose text="Set `PUBLIC_URL` to have an endpoint registered, then change something at the vendor. Until then, scheduled runs keep the mirror filled." />
          </Empty>
        )}
      </div>
    </>,
  )
}
