import { parseInput } from '../../queries/input.ts'
import { caveatsFor } from '../../queries/records/caveats.ts'
import { recordKey, type Unit } from '../../queries/records/schema.ts'
import { readUnit, UNIT_NEEDS } from '../../queries/records/unit.ts'
import type { Services } from '../../queries/services.ts'
import { untilClosed } from '../../queries/streaming.ts'
import { DASH, humanize, money, number } from '../../support/display.ts'
import { link } from '../links.ts'
import { Badge, Card, Empty, Fact, Heading, Heads, Notice, Table, When } from '../parts/blocks.tsx'
import { Caveats } from '../parts/freshness.tsx'
import { type Markup, type PageContext, render } from '../parts/layout.tsx'
import { CustomerLink, dayText, Exceptions, RentNote, rentText } from '../parts/records.tsx'

function Summary({ unit, rentals }: Unit): Markup {
  const holder = rentals.find(({ is_held }) => is_held)
  return (
    <dl class="card facts">
      <Fact label="Status">{unit.status ? <Badge state={unit.status} /> : DASH}</Fact>
      <Fact label="Customer">
        <CustomerLink
          connection={unit.connection_id}
          id={holder?.customer_id ?? null}
          name={holder?.customer_name ?? null}
        />
      </Fact>
      <Fact label="Monthly rent">{money(unit.monthly_rent, unit.currency)}</Fact>
      <Fact label="List price">{money(unit.list_price, unit.currency)}</Fact>
      <Fact label="Area, sq ft" notes={[unit.unit_type_name ?? false]}>
        {number(unit.area_sq_ft)}
      </Fact>
    </dl>
  )
}

const STILL_HELD = {
  upcoming: 'Has reserved it',
  live: 'Has it now',
  unbilled: 'Has it now, and is not billed',
  ended: 'Still allocated',
  cancelled: 'Cancelled, and still allocated',
}

function Until({ until, is_held, state }: Pick<Unit['rentals'][number], 'until' | 'is_held' | 'state'>): Markup {
  const standing = is_held && STILL_HELD[state ?? 'live']
  if (!until || state === 'cancelled')
    return <td>{standing || (is_held === null ? DASH : 'No longer; the day is not known')}</td>
  return (
    <td>
      {dayText(until)}
      {standing && <small>{standing}</small>}
    </td>
  )
}

function Holders({ found: { unit, rentals }, complete }: { found: Unit; complete: boolean }): Markup {
  if (rentals.length === 0) {
    return (
      <Empty title={complete ? 'Nobody that we know of' : 'Not known yet'}>
        {complete ? 'The vendor may not list who had it before the first sync.' : 'Not everything has been read.'}
      </Empty>
    )
  }
  return (
    <>
      <Table label="Its customers" head={<Heads words={['Customer', 'From', 'Until']} figures={['Monthly rent']} />}>
        {rentals.map(({ customer_id, customer_name, since, until, is_held, state, rents }) => (
          <tr>
            <td>
              <CustomerLink connection={unit.connection_id} id={customer_id} name={customer_name} />
            </td>
            <td>{dayText(since)}</td>
            <Until until={until} is_held={is_held} state={state} />
            <td class="number">
              {rents.length === 0 && DASH}
              {rents.toReversed().map((rent, index) =>
                index === 0 ? (
                  rentText(rent)
                ) : (
                  <small>
                    {rentText(rent)} until {dayText(rent.until)}
                  </small>
                ),
              )}
            </td>
          </tr>
        ))}
      </Table>
      <RentNote rents={rentals.flatMap(({ rents }) => rents)} />
      <p class="footnote">The vendor may not list everyone who had it before the first sync.</p>
    </>
  )
}

function Statuses({ statuses, zone }: Pick<Unit, 'statuses'> & { zone?: string }): Markup {
  return (
    <Card title="Statuses">
      <ol class="timeline story">
        {statuses.map(({ status, since }, index) => (
          <li>
            <span class="muted">
              <When time={new Date(since)} zone={zone} />
            </span>
            {status ? humanize(status) : 'No status'}
            {index === statuses.length - 1 && ', when the mirror first saw it'}
          </li>
        ))}
      </ol>
    </Card>
  )
}

export async function unitPage(c: PageContext, services: Services): Promise<Response> {
  const key = parseInput(recordKey, c.req.param())
  const { statuses, notices, complete } = await caveatsFor(services, UNIT_NEEDS, key.connection)
  const found = await readUnit(services, key, untilClosed(c.env.outgoing))
  const { name, id, site_name, is_mirrored } = found.unit
  const title = `Unit ${name ?? id}`
  return render(
    c,
    { title },
    <>
      <Heading title={title} note={`${site_name ? `At ${site_name}. ` : ''}Its ID in ${key.connection} is ${id}.`}>
        <a href={link('/events', { connection: key.connection, search: id })}>Its events</a>
      </Heading>
      <Caveats statuses={statuses} notices={notices} />
      {!is_mirrored && (
        <Notice tone="warn">
          This unit is not in the reports. It has been deleted, its site is no longer mirrored, or it has only just
          arrived.
        </Notice>
      )}
      <Summary {...found} />
      <Exceptions exceptions={found.exceptions} />
      <Card title="Who has had it">
        <Holders found={found} complete={complete} />
      </Card>
      <Statuses statuses={found.statuses} zone={statuses[0]?.time_zone} />
    </>,
  )
}
