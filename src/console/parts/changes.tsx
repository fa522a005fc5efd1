import type { Change } from '../../queries/overview-schema.ts'
import { calendarDate, money } from '../../support/display.ts'
import { counted } from '../../support/words.ts'
import type { Markup } from './layout.tsx'

/** Said only where a change does not measure quite what the figure above it does. */
const STAND_INS: Partial<Record<Change['basis'], string>> = {
  units_billed: ', by units billed',
  rent: ', in rent alone',
}

/** Null if it rounds to nothing. */
function sizeOf({ figure, change, currency }: Change): string | null {
  const size = Math.abs(change)
  if (figure === 'unit_occupancy') return size < 0.05 ? null : `${size.toFixed(1)} points`
  return size === 0 ? null : money(size, currency, size < 1 ? undefined : 'whole')
}

function ChangeLine(change: Change): Markup {
  const size = sizeOf(change)
  const rose = change.change > 0
  const isWelcome = rose !== (change.figure === 'arrears')
  const unchanged = change.is_estimate ? 'About the same' : 'No change'
  return (
    <small class="movement">
      <b class={size ? `${rose ? 'up' : 'down'} ${isWelcome ? 'better' : 'worse'}` : undefined}>
        {size ? `${rose ? 'Up' : 'Down'} ${change.is_estimate ? 'about ' : ''}${size}` : unchanged}
      </b>
      {` since ${calendarDate(change.since, 'day')}${STAND_INS[change.basis] ?? ''}`}
      {change.new_sites > 0 && `, with ${counted(change.new_sites, 'new site')}`}
    </small>
  )
}

export function Changes({ changes }: { changes: Change[] }): Markup | null {
  return changes.length > 0 ? <span class="movements">{changes.map(ChangeLine)}</span> : null
}

export function HowChangesAreWorkedOut({ changes }: { changes: Change[] }): Markup | null {
  if (changes.length === 0) return null
  const uses = (basis: Change['basis']): boolean => changes.some((change) => change.basis === basis)
  return (
    <details class="definition aside">
      <summary>How the changes are worked out</summary>
      <p>
        Each sets the present against the end of last month, or the end of this month a year ago, and measures both in
        the same way. It is left out where the past is not known.
      </p>
      {uses('units_billed') && (
        <p>
          The vendor does not tell of units' statuses before the first sync. For those days, occupancy is the units that
          were billed, over the earliest number of units that we hold.
        </p>
      )}
      {uses('rent') && (
        <p>
          Before the first sync, prices come from invoices. So the change is in rent alone, without protection or
          products. It says "about" if a few rentals had no invoice to show their price.
        </p>
      )}
      {changes.some(({ figure, is_estimate }) => figure === 'arrears' && is_estimate) && (
        <p>
          Write-offs and part payments from before the first sync have no date, and are taken off on their invoice's
          day. So arrears at that time may have been higher.
        </p>
      )}
    </details>
  )
}
