import type { Change } from '../../queries/overview-schema.ts'
import { groupBy } from '../../support/collections.ts'
import { DASH, money, number, percent } from '../../support/display.ts'
import { counted } from '../../support/words.ts'
import { HowChangesAreWorkedOut } from './changes.tsx'
import type { Markup } from './layout.tsx'
import { EXCEPTION_CHECKS, type Figures } from './overview-figures.ts'
import { Figure, NotKnown, Tile } from './tile.tsx'

function changesIn(changes: Change[], figure: Change['figure'], currency: string | null): Change[] {
  return changes.filter((change) => change.figure === figure && change.currency === currency)
}

function OccupancyFigure({ occupancy, changes, knows }: Figures): Markup {
  if (!knows(['units'])) return <NotKnown />
  const all = occupancy.find((row) => row.is_portfolio)
  if (!all?.units) return <Figure value={DASH} notes={['No units in the mirror']} />
  const [only, another] = occupancy.filter((row) => row.is_total && !row.is_portfolio)
  const byRent = only && !another ? `, ${percent(only.economic_occupancy_pct)} by rent` : ''
  const notes = [
    `${number(all.occupied_units)} of ${counted(all.units, 'unit')} let`,
    `${percent(all.area_occupancy_pct)} by area${byRent}`,
  ]
  return (
    <Figure
      value={percent(all.unit_occupancy_pct)}
      notes={notes}
      changes={changesIn(changes, 'unit_occupancy', null)}
    />
  )
}

function MrrFigures({ mrr, changes, knows }: Figures): Markup {
  if (!knows(['rentals'])) return <NotKnown />
  const totals = mrr.filter((row) => row.is_total && (row.subscriptions !== 0 || row.currency))
  if (totals.length === 0) return <Figure value={DASH} />
  return (
    <>
      {totals.map(({ currency, mrr: total, subscriptions, unknowns, unknown_tax }) => {
        const notes = [
          subscriptions === null
            ? 'A month, without tax'
            : `A month without tax, from ${counted(subscriptions, 'subscription')}`,
          unknowns > 0 && `Leaves out ${counted(unknowns, 'unknown amount')}`,
          unknown_tax > 0 &&
            `No invoice shows the tax of ${counted(unknown_tax, 'subscription')}, so it may be included`,
        ]
        return (
          <Figure value={money(total, currency, 'whole')} notes={notes} changes={changesIn(changes, 'mrr', currency)} />
        )
      })}
    </>
  )
}

function ArrearsFigures({ arrears, changes, knows }: Figures): Markup {
  if (!knows(['debts'])) return <NotKnown />
  const totals = arrears.filter((row) => row.is_total)
  const cleared = changes.filter(
    ({ figure, currency, change }) =>
      figure === 'arrears' && change !== 0 && !totals.some((row) => row.currency === currency),
  )
  return (
    <>
      {totals.map(({ currency, balance, customers, unknowns }) => {
        const notes = [
          customers !== null && `Owed by ${counted(customers, 'customer')}`,
          unknowns !== null && unknowns > 0 && `Leaves out ${counted(unknowns, 'unclear invoice')}`,
        ]
        const own = changesIn(changes, 'arrears', currency)
        return <Figure value={money(balance, currency, 'whole')} notes={notes} changes={own} />
      })}
      {[...groupBy(cleared, (change) => change.currency)].map(([currency, own]) => (
        <Figure value={money(0, currency, 'whole')} changes={own} />
      ))}
      {totals.length + cleared.length === 0 && <Figure value="None" />}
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

export function BusinessToday(figures: Figures): Markup {
  const { reportLink, changes } = figures
  return (
    <section class="figures">
      <h2>The business today</h2>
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
      <HowChangesAreWorkedOut changes={changes} />
    </section>
  )
}
