import type { CohortCell } from '../../queries/report-totals.ts'
import { groupBy, range } from '../../support/collections.ts'
import { monthsBetween, startOf, type Today } from '../../support/dates.ts'
import { calendarDate, DASH, number } from '../../support/display.ts'
import { Card, Table } from './blocks.tsx'
import type { Markup } from './layout.tsx'

/** tables.css has a shade for each fifth. */
const SHADES = 5
const BAND = 100 / SHADES

function Cell({ cell, isOpen }: { cell: CohortCell; isOpen: boolean }): Markup {
  const { month, started, remaining, retention_pct: share } = cell
  if (share === null) return <td>{DASH}</td>
  const shown = Math.round(share)
  const shade = Math.min(SHADES, 1 + Math.floor(shown / BAND))
  const when = isOpen ? 'now' : `at the end of ${calendarDate(month, 'month')}`
  return (
    <td class={`heat-${shade}`} title={`${number(remaining)} of ${number(started)} ${when}`}>
      {`${shown}%${isOpen ? '*' : ''}`}
    </td>
  )
}

/** A row for each cohort and a column for each month of its age, so that cohorts can be compared at the same age. */
export function CohortMap({ cells, today }: { cells: CohortCell[]; today: Today }): Markup | null {
  // A month that has begun at only some sites would leave the others' customers out.
  const present = startOf('month', today.earliest)
  const counted = cells.filter(({ month }) => month <= present)
  const cohorts = [...groupBy(counted, (cell) => cell.cohort)]
  if (!cohorts[0]) return null
  const ages = range(0, monthsBetween(cohorts[0][0], present))
  const key = (
    <ul class="heat-key" aria-label="Key">
      {range(1, SHADES).map((shade) => (
        <li class={`heat-${shade}`}>{`${(shade - 1) * BAND}–${shade === SHADES ? 100 : shade * BAND - 1}%`}</li>
      ))}
    </ul>
  )
  return (
    <Card title="Still storing, by months since moving in" aside={key}>
      <div class="heat-map">
        <Table
          label="The share of each cohort that is still storing, by months since moving in"
          head={['Moved in', 'Started', ...ages].map((label) => <th scope="col">{String(label)}</th>)}
        >
          {cohorts.map(([cohort, own]) => (
            <tr>
              <th scope="row">{calendarDate(cohort, 'month')}</th>
              <td>{number(own.at(-1)?.started)}</td>
              {own.map((cell) => (
                <Cell cell={cell} isOpen={cell.month === present} />
              ))}
            </tr>
          ))}
        </Table>
      </div>
      <p class="footnote">
        Month 0 is the end of the month in which they moved in. A star marks the present month, which is not over yet.
      </p>
    </Card>
  )
}
