import type { Child } from 'hono/jsx'
import type { Overview } from '../../queries/overview-schema.ts'
import type { Subject } from '../../reports/catalogue.ts'
import { DASH, money, number, percent } from '../../support/display.ts'
import { counted } from '../../support/words.ts'
import type { Markup } from './layout.tsx'

export interface Figures extends Overview {
  /** Whether these have been read, at one site or at all that are shown, so that no rows means none. */
  knows(subjects: Subject[], place?: { connection_id: string | null; site_id: string | null }): boolean
  reportLink(name: string): string
}

/** What it takes to find every exception. Names and list prices only describe them. */
export const EXCEPTION_CHECKS: Subject[] = ['unit_rents', 'debts', 'orders']

function Tile(props: { label: string; href: string; children: Child }): Markup {
  return (
    <a class="card tile" href={props.href}>
      <span class="label">{props.label}</span>
      {props.children}
    </a>
  )
}

function Figure({ value, notes = [] }: { value: string; notes?: (string | false)[] }): Markup {
  return (
    <>
      <span class="figure">{value}</span>
      {notes.map((note) => note && <small>{note}</small>)}
    </>
  )
}

function NotKnown(): Markup {
  return <Figure value={DASH} notes={['Not known until its lists are read']} />
}

function OccupancyFigure({ occupancy, knows }: Figures): Markup {
  if (!knows(['units'])) return <NotKnown />
  const all = occupancy.find((row) => row.is_portfolio)
  if (!all?.units) return <Figure value={DASH} notes={['No units in the mirror']} />
  const [only, another] = occupancy.filter((row) => row.is_total && !row.is_portfolio)
  const byRent = only && !another ? `, ${percent(only.economic_occupancy_pct)} by rent` : ''
  const notes = [
    `${number(all.occupied_units)} of ${counted(all.units, 'unit')} let`,
    `${percent(all.area_occupancy_pct)} by area${byRent}`,
  ]
  return <Figure value={percent(all.unit_occupancy_pct)} notes={notes} />
}

function MrrFigures({ mrr, monthly_mrr, knows }: Figures): Markup {
  if (!knows(['rentals'])) return <NotKnown />
  const totals = mrr.filter((row) => row.is_total && (row.subscriptions !== 0 || row.currency))
  if (totals.length === 0) return <Figure value={DASH} />
  return (
    <>
      {totals.map(({ currency, mrr: total, subscriptions, unknowns, unknown_tax }) => {
        const { opening = null, closing = null } = monthly_mrr.findLast((row) => row.currency === currency) ?? {}
        // The movements can cover fewer sites than the total does.
        const change = opening !== null && closing !== null && closing === total ? closing - opening : null
        const notes = [
          subscriptions === null
            ? 'A month, without tax'
            : `A month without tax, from ${counted(subscriptions, 'subscription')}`,
          change !== null &&
            (change === 0
              ? 'No change this month'
              : `${change > 0 ? 'Up' : 'Down'} ${money(Math.abs(change), currency, 'whole')} this month`),
          unknowns > 0 && `Leaves out ${counted(unknowns, 'unknown amount')}`,
          unknown_tax > 0 &&
            `No invoice shows the tax of ${counted(unknown_tax, 'subscription')}, so it may be included`,
        ]
        return <Figure value={money(total, currency, 'whole')} notes={notes} />
      })}
    </>
  )
}

function ArrearsFigures({ arrears, knows }: Figures): Markup {
  if (!knows(['debts'])) return <NotKnown />
  const totals = arrears.filter((row) => row.is_total)
  if (totals.length === 0) return <Figure value="None" />
  return (
    <>
      {totals.map(({ currency, balance, over_30_days, customers, unknowns }) => {
        const notes = [
          customers !== null && `Owed by ${counted(customers, 'customer')}`,
          `${money(over_30_days, currency, 'whole')} is over 30 days old`,
          unknowns !== null && unknowns > 0 && `Leaves out ${counted(unknowns, 'unclear invoice')}`,
        ]
        return <Figure value={money(balance, currency, 'whole')} notes={notes} />
      })}
    </>
  )
}

function ExceptionsFigure({ exceptions, knows }: Figures): Markup {
  const found = exceptions.reduce((sum, row) => sum + row.count, 0)
  if (!knows(EXCEPTION_CHECKS))
    return found > 0 ? <Figure value={DASH} notes={[`${number(found)} found so far`]} /> : <NotKnown />
  if (found === 0) return <Figure value="None" />
  return <Figure value={number(found)} notes={['Units, orders and accounts for someone to look at']} />
}

export function Tiles(figures: Figures): Markup {
  const { reportLink } = figures
  return (
    <div class="tiles">
      <Tile label="Unit occupancy" href={reportLink('occupancy')}>
        <OccupancyFigure {...figures} />
      </Tile>
      <Tile label="Recurring revenue" href={reportLink('mrr')}>
        <MrrFigures {...figures} />
      </Tile>
      <Tile label="Arrears" href={reportLink('aged_receivables')}>
        <ArrearsFigures {...figures} />
      </Tile>
      <Tile label="Exceptions" href={reportLink('exceptions')}>
        <ExceptionsFigure {...figures} />
      </Tile>
    </div>
  )
}
