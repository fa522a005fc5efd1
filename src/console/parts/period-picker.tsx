import { addDays, monthAfter, monthEnd, periodsBetween, startOf, type Unit } from '../../support/dates.ts'
import { calendarDate } from '../../support/display.ts'
import { link } from '../links.ts'
import type { Markup } from './layout.tsx'

/** With `future`, a report by month goes on past the present one. */
export type Period = { from?: string; to?: string; future?: 'yes' }

interface Picker {
  unit: Unit
  path: string
  /** The page's other parameters, which a new period keeps. */
  kept: Record<string, string | undefined>
  period: Period
  today: string
  /** The days or months that have rows, in order. Null stands for rows with no date. */
  held: (string | null)[]
  /** The last day that is shown, whether it was asked for or not. */
  until: string | undefined
}

function presets(unit: Unit, today: string): [string, Period][] {
  const year = Number(today.slice(0, 4))
  const recent: [string, Period][] = unit === 'day' ? [['Last 30 days', { from: addDays(today, -29) }]] : []
  return [
    ['All to date', {}],
    ...recent,
    ['Last 12 months', { from: unit === 'day' ? addDays(today, -364) : monthAfter(today, -11) }],
    ['This year', { from: `${year}-01-01` }],
    ['Last year', { from: `${year - 1}-01-01`, to: `${year - 1}-12-31` }],
  ]
}

/** Not every browser has a field for a month, and a list also shows how far the report goes. */
function MonthField(props: { name: 'from' | 'to'; value?: string; months: string[]; blank: string }): Markup {
  const chosen = props.value && startOf('month', props.value)
  const months = [...new Set([...props.months, ...(chosen ? [chosen] : [])])].sort().reverse()
  return (
    <select name={props.name}>
      <option value="">{props.blank}</option>
      {months.map((month) => (
        <option value={props.name === 'from' ? month : monthEnd(month)} selected={month === chosen}>
          {calendarDate(month, 'month')}
        </option>
      ))}
    </select>
  )
}

export function PeriodPicker({ unit, path, kept, period, today, held, until }: Picker): Markup {
  const dated = held.filter((day) => day !== null)
  const last = dated.at(-1) ?? today
  const months = unit === 'month' ? periodsBetween('month', dated[0] ?? today, last > today ? last : today) : []
  const field = (name: 'from' | 'to', blank: string): Markup =>
    unit === 'month' ? (
      <MonthField name={name} value={period[name]} months={months} blank={blank} />
    ) : (
      <input type="date" name={name} value={period[name]} max="9999-12-31" />
    )
  const choices = presets(unit, today)
  // In December, two of them are the same period.
  const [current] =
    choices.findLast(([, { from, to }]) => from === period.from && to === period.to && !period.future) ?? []
  const hidesFuture = !period.to && until !== undefined && last > until
  const hidesUndated = held.includes(null) && Boolean(period.from ?? until)
  return (
    <section class="card period" aria-label="Period">
      <ul class="presets">
        {choices.map(([label, target]) => (
          <li>
            <a href={link(path, { ...kept, ...target })} aria-current={label === current ? 'true' : undefined}>
              {label}
            </a>
          </li>
        ))}
      </ul>
      <form method="get" action={path}>
        {Object.entries({ ...kept, future: period.future }).map(
          ([name, value]) => value && <input type="hidden" name={name} value={value} />,
        )}
        {/* biome-ignore lint/a11y/noLabelWithoutControl: field gives the control */}
        <label>From{field('from', 'The start')}</label>
        {/* biome-ignore lint/a11y/noLabelWithoutControl: field gives the control */}
        <label>To{field('to', period.future ? 'The end' : 'This month')}</label>
        <button type="submit">Show</button>
      </form>
      {(hidesFuture || hidesUndated) && (
        <p class="footnote">
          {hidesFuture && (
            <>
              Service that is billed in advance runs to {calendarDate(last, 'month')}.{' '}
              <a href={link(path, { ...kept, from: period.from, future: 'yes' })}>Show future months</a>{' '}
            </>
          )}
          {hidesUndated && (
            <>
              Some rows have no date, and so are in no period.{' '}
              <a href={link(path, { ...kept, future: 'yes' })}>Show every row</a>
            </>
          )}
        </p>
      )}
    </section>
  )
}
