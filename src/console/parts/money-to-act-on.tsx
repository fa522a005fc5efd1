import { ARREARS_OVER_30, RISES_DUE, type Shortlist, UNBILLED_RENT } from '../../reports/shortlists.ts'
import { money, number } from '../../support/display.ts'
import { counted } from '../../support/words.ts'
import type { Markup } from './layout.tsx'
import type { Figures } from './overview-figures.ts'
import { Figure, type Note, NotKnown, Tile } from './tile.tsx'

interface Sum {
  currency: string | null
  amount: number | null
  /** How many there are of what the list holds. */
  count: number | null
  notes: Note[]
}

/** Amounts keep their pennies, so that they can be seen to equal their list's total. */
function ListTile(props: { list: Shortlist; sums: Sum[]; leftOut: Note[]; figures: Figures }): Markup {
  const { list, leftOut, figures } = props
  const sums = props.sums.filter(({ count }) => count !== 0)
  const isKnown = figures.knows(list.needs)
  return (
    <Tile label={list.title} href={figures.listLink(list)}>
      {!isKnown && <NotKnown />}
      {isKnown && sums.length === 0 && <Figure value="None found" />}
      {isKnown && sums.map(({ currency, amount, notes }) => <Figure value={money(amount, currency)} notes={notes} />)}
      {isKnown && leftOut.map((note) => note && <small>{note}</small>)}
      <span class="opens">See the list</span>
    </Tile>
  )
}

const total = <Row,>(rows: Row[], count: (row: Row) => number | null): number =>
  rows.reduce((sum, row) => sum + (count(row) ?? 0), 0)

/** Where no invoice shows the tax, prices stand as stated. */
function monthly({ mrr }: Figures, currency: string | null): string {
  const mayHoldTax = mrr.some((row) => row.currency === currency && row.unknown_tax > 0)
  return mayHoldTax ? 'A month, perhaps with some tax' : 'A month without tax'
}

function UnbilledRent(figures: Figures): Markup {
  const rows = figures.unbilled_rent
  const unknowns = total(rows, (row) => row.unknowns)
  const sums = rows.map((row) => ({
    ...row,
    notes: [`${monthly(figures, row.currency)}, from ${counted(row.count ?? 0, 'case')}`],
  }))
  const leftOut = [unknowns > 0 && `The amount leaves out ${counted(unknowns, 'case')} with no list price`]
  return <ListTile list={UNBILLED_RENT} sums={sums} leftOut={leftOut} figures={figures} />
}

function RisesDue(figures: Figures): Markup {
  const rows = figures.rises_due
  const [scheduled, unsure] = [total(rows, (row) => row.scheduled), total(rows, (row) => row.maybe_scheduled)]
  const sums = rows.map((row) => ({
    ...row,
    notes: [`${monthly(figures, row.currency)}, if ${counted(row.count ?? 0, 'rent')} rose to the list price`],
  }))
  const leftOut = [
    scheduled > 0 && `Leaves out ${counted(scheduled, 'rise')} already scheduled`,
    unsure > 0 && `For ${number(unsure)}, it is not known whether a rise is already scheduled`,
  ]
  return <ListTile list={RISES_DUE} sums={sums} leftOut={leftOut} figures={figures} />
}

function OldArrears(figures: Figures): Markup {
  const rows = figures.arrears.filter((row) => row.is_total)
  const unknowns = total(rows, (row) => row.unknowns)
  const sums = rows.map(({ currency, over_30_days: amount, customers_over_30_days: count }) => ({
    currency,
    amount,
    count,
    notes: [`With tax, owed by ${counted(count ?? 0, 'customer')}`],
  }))
  const leftOut = [
    ...rows.map(({ undated, currency }) => !!undated && `Leaves out ${money(undated, currency)} of unknown age`),
    unknowns > 0 && `Leaves out ${counted(unknowns, 'unclear invoice')}`,
  ]
  return <ListTile list={ARREARS_OVER_30} sums={sums} leftOut={leftOut} figures={figures} />
}

export function MoneyToActOn(figures: Figures): Markup {
  return (
    <section class="figures">
      <h2>Money to act on</h2>
      <div class="tiles to-act-on">
        <UnbilledRent {...figures} />
        <RisesDue {...figures} />
        <OldArrears {...figures} />
      </div>
    </section>
  )
}
