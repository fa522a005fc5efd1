import type { Customer, Rent } from '../../queries/records/schema.ts'
import { rentalDuring } from '../../queries/records/timeline.ts'
import { groupBy } from '../../support/collections.ts'
import { monthAfter, monthEnd, periodsBetween } from '../../support/dates.ts'
import { calendarDate, DASH, humanize } from '../../support/display.ts'
import { Badge, Card, Heads, Table } from './blocks.tsx'
import { amountsIn, Chart, type Scale, series, titleIn } from './chart.tsx'
import type { Markup } from './layout.tsx'
import { dayText, RentNote, rentText, UnitLink } from './records.tsx'

const MOST_MONTHS = 60

export function Rentals({ customer, rentals }: Customer): Markup | null {
  if (rentals.length === 0) return null
  return (
    <Card title="Rentals">
      <Table label="Rentals" head={<Heads words={['Units', 'Site', 'State', 'Move-in', 'Move-out', 'Billed']} />}>
        {rentals.map(({ units, site_name, site_id, state, move_in, move_out, billing_period }) => (
          <tr>
            <td>
              {units.length === 0 && DASH}
              {units.map(({ id, name, until, is_held }) => (
                <div>
                  <UnitLink connection={customer.connection_id} id={id} name={name} />
                  {state === 'live' && is_held === false && (
                    <span class="muted"> {until ? `until ${dayText(until)}` : 'no longer held'}</span>
                  )}
                </div>
              ))}
            </td>
            <td>{site_name ?? site_id ?? DASH}</td>
            <td>{state ? <Badge state={state} /> : DASH}</td>
            <td>{dayText(move_in)}</td>
            <td>{state === 'unbilled' ? `Not billed since ${dayText(move_out)}` : dayText(move_out)}</td>
            <td>{billing_period ? humanize(billing_period) : DASH}</td>
          </tr>
        ))}
      </Table>
    </Card>
  )
}

/** The last day of each month from the first rent to the last, where today stands for this month. */
function monthEnds(rents: Rent[], today: string): string[] {
  const last =
    rents
      .map(({ until }) => (until !== null && until < today ? until : today))
      .sort()
      .at(-1) ?? today
  return periodsBetween('month', monthAfter(last, 1 - MOST_MONTHS), last)
    .map((month) => (monthEnd(month) > today ? today : monthEnd(month)))
    .filter((day) => rents.some(({ since }) => since <= day))
}

function totalOn(rents: Rent[], day: string): number | null {
  const live = rents.filter(({ since, until }) => since <= day && (until === null || day < until))
  if (live.some(({ monthly_rent }) => monthly_rent === null)) return null
  return live.reduce((sum, { monthly_rent }) => sum + Number(monthly_rent), 0)
}

function RentChart(props: { rents: Rent[]; title: string; scale: Scale; today: string }): Markup | null {
  const { rents, title, scale } = props
  const days = monthEnds(rents, props.today)
  const values = days.map((day) => totalOn(rents, day))
  if (values.filter(Boolean).length < 2) return null
  const labels = days.map((day) => calendarDate(day, 'month'))
  return (
    <Chart
      type="bar"
      title={title}
      across="Month"
      labels={labels}
      series={[series(title, values, scale)]}
      axis={scale.axis}
    />
  )
}

export function RentOverTime({ found: { rentals, rents }, today }: { found: Customer; today: string }): Markup | null {
  if (rents.length === 0) return null
  const what = (rent: Rent): string => {
    const rental = rentals.find(({ id }) => id === rent.rental_id)
    return rental ? rentalDuring(rental, rent).replace(/^./, (letter) => letter.toUpperCase()) : DASH
  }
  return (
    <Card title="Rent over time">
      {[...groupBy(rents, (rent) => rent.currency)].map(([currency, own], _, all) => (
        <RentChart
          rents={own}
          title={titleIn('Rent at month end', currency, all.length)}
          scale={amountsIn(currency)}
          today={today}
        />
      ))}
      <Table label="Rent over time" head={<Heads words={['For', 'From', 'Until']} figures={['Monthly rent']} />}>
        {rents.toReversed().map((rent) => (
          <tr>
            <td class="description">{what(rent)}</td>
            <td>{dayText(rent.since)}</td>
            <td>{dayText(rent.until)}</td>
            <td class="number description">{rentText(rent)}</td>
          </tr>
        ))}
      </Table>
      <RentNote rents={rents} />
    </Card>
  )
}
