// What has happened to a customer, in sentences.
import { calendarDate, money } from '../../support/display.ts'
import { counted } from '../../support/words.ts'
import type { Customer, Rent } from './schema.ts'

export const MOST_CHANGES = 200

export type Change = Customer['timeline'][number]
export type Rental = Customer['rentals'][number]

/** A day's entries of one kind in an invoice's journal. */
export interface Entry {
  day: string
  kind: string
  invoice: string
  currency: string | null
  amount: number | null
  undated: boolean
}

interface Story {
  rentals: Rental[]
  rents: Rent[]
  entries: Entry[]
  edits: Change[]
  today: string
}

const list = new Intl.ListFormat('en-GB')

function unitsNamed(units: Rental['units']): string {
  return `${units.length === 1 ? 'unit' : 'units'} ${list.format(units.map(({ name, id }) => name ?? id))}`
}

/** A unit that was given up on an unknown day is taken to have been held until the next was taken. */
function heldOn({ units }: Rental, day: string): Rental['units'] {
  const begun = units.filter(({ since }) => since <= day)
  return begun.filter(({ since, until, is_held }) =>
    until === null ? is_held !== false || !begun.some((other) => other.since > since) : until > day,
  )
}

/** Such as "unit A1", by the units that the rental had on that day, or else by those that it gave up last. */
export function rentalOn(rental: Rental, day: string): string {
  const { units, site_name } = rental
  const lastDay = units
    .flatMap(({ until }) => (until !== null && until <= day ? until : []))
    .sort()
    .at(-1)
  const named = [heldOn(rental, day), units.filter(({ until }) => until === lastDay)].find((some) => some.length > 0)
  return named ? unitsNamed(named) : `the rental${site_name ? ` at ${site_name}` : ''}`
}

/** Such as "unit A1, then unit B2". */
export function rentalDuring(rental: Rental, { since, until }: Pick<Rent, 'since' | 'until'>): string {
  const changes = rental.units
    .flatMap((unit) => [unit.since, unit.until ?? []].flat())
    .filter((day) => day > since && (until === null || day < until))
  return [...new Set([since, ...changes.sort()].map((day) => rentalOn(rental, day)))].join(', then ')
}

function moves(rental: Rental, today: string): Change[] {
  const { state, move_in, move_out, site_name, units } = rental
  const first = units.filter(({ since }) => since === move_in)
  const place = [first.length > 0 && `to ${unitsNamed(first)}`, site_name && `at ${site_name}`].filter(Boolean)
  if (state === 'cancelled')
    return [{ day: move_in, text: `Did not move in: ${rentalOn(rental, move_in)} was cancelled.` }]
  const changes = units.flatMap((unit) => [
    ...(unit.until && unit.until !== move_out ? [{ day: unit.until, text: `Gave up ${unitsNamed([unit])}.` }] : []),
    ...(unit.since === move_in ? [] : [{ day: unit.since, text: `Took ${unitsNamed([unit])}.` }]),
  ])
  return [
    { day: move_in, text: `${[state === 'upcoming' ? 'Is due to move in' : 'Moved in', ...place].join(' ')}.` },
    ...changes,
    ...(move_out ? [{ day: move_out, text: ending(rental, move_out, today) }] : []),
  ]
}

function ending(rental: Rental, day: string, today: string): string {
  const what = rentalOn(rental, day)
  if (rental.state === 'unbilled') return `Billing for ${what} stopped.`
  return `${rental.state === 'ended' || day < today ? 'Moved out' : 'Is due to move out'} of ${what}.`
}

function rentChanges(rental: Rental, rents: Rent[], today: string): Change[] {
  const known = rents.filter(({ rental_id, monthly_rent }) => rental_id === rental.id && monthly_rent !== null)
  return known.flatMap(({ since: day, monthly_rent, units, currency }, index) => {
    const before = known[index - 1]
    if (!before || before.monthly_rent === monthly_rent) return []
    const verb = day > today ? 'goes' : Number(monthly_rent) > Number(before.monthly_rent) ? 'rose' : 'fell'
    const change = `${verb} from ${money(before.monthly_rent, currency)} to ${money(monthly_rent, currency)} a month`
    if (rental.units.some((unit) => unit.since === day || (unit.until === day && day !== rental.move_out)))
      return [{ day, text: `The rent ${change}, and is now for ${rentalOn(rental, day)}.` }]
    const reason = units !== null && units !== before.units ? `, for ${counted(units, 'unit')}` : ''
    return [{ day, text: `The rent for ${rentalOn(rental, day)} ${change}${reason}.` }]
  })
}

/** In the order in which they follow each other on one day. The second sentence is for an entry that is undone. */
const ENTRY_WORDS: Record<string, [done: string, undone: string]> = {
  billed: ['Invoice NUMBER was issued for SUM', 'Invoice NUMBER was issued for minus SUM'],
  credited: ['SUM was credited on invoice NUMBER', 'A credit of SUM on invoice NUMBER was voided'],
  collected: ['Paid SUM on invoice NUMBER', 'A payment of SUM on invoice NUMBER was taken back'],
  refunded: ['SUM was credited after payment of invoice NUMBER', 'A credit of SUM on invoice NUMBER was voided'],
  written_off: ['SUM of invoice NUMBER was written off', 'A write-off of SUM on invoice NUMBER was taken back'],
  voided: ['Invoice NUMBER was voided', 'Invoice NUMBER is no longer void'],
}

function billing(entries: Entry[]): Change[] {
  return Object.entries(ENTRY_WORDS).flatMap(([kind, [done, undone]]) =>
    entries
      .filter((entry) => entry.kind === kind)
      .map(({ day, invoice, currency, amount, undated }) => {
        const sum = money(amount === null ? null : Math.abs(amount), currency)
        const text = (Number(amount) < 0 ? undone : done).replace('SUM', () => sum).replace('NUMBER', () => invoice)
        const isGuess = undated && ['collected', 'written_off'].includes(kind)
        return { day, text: `${text}${isGuess ? `, on or after ${calendarDate(day, 'day')}` : ''}.` }
      }),
  )
}

export function timelineOf({ rentals, rents, entries, edits, today }: Story): Change[] {
  const ofRentals = rentals.flatMap((rental) => [...moves(rental, today), ...rentChanges(rental, rents, today)])
  return [...ofRentals, ...billing(entries), ...edits]
    .sort((a, b) => a.day.localeCompare(b.day))
    .reverse()
    .slice(0, MOST_CHANGES)
}
