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

export interface Story {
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

/** Such as "unit A1", by the units that the rental had on that day. */
export function rentalOn({ units, site_name }: Rental, day: string): string {
  const begun = units.filter(({ since }) => since <= day)
  const held = begun.filter(({ until }) => until === null || until > day)
  const named = [held, begun.filter(({ until }) => until === day), units].find((some) => some.length > 0)
  return named ? unitsNamed(named) : `the rental${site_name ? ` at ${site_name}` : ''}`
}

function moves(rental: Rental, today: string): Change[] {
  const { state, move_in, move_out, site_name, units } = rental
  const first = units.filter(({ since }) => since === move_in)
  const place = [first.length > 0 && `to ${unitsNamed(first)}`, site_name && `at ${site_name}`].filter(Boolean)
  if (state === 'cancelled')
    return [{ day: move_in, text: `Did not move in: ${rentalOn(rental, move_in)} was cancelled.` }]
  const hasEnded = state === 'ended' || (move_out !== null && move_out < today)
  return [
    { day: move_in, text: `${[state === 'upcoming' ? 'Is due to move in' : 'Moved in', ...place].join(' ')}.` },
    ...units.flatMap((unit) => [
      ...(unit.until && unit.until !== move_out ? [{ day: unit.until, text: `Gave up ${unitsNamed([unit])}.` }] : []),
      ...(unit.since === move_in ? [] : [{ day: unit.since, text: `Took ${unitsNamed([unit])}.` }]),
    ]),
    ...(move_out
      ? [{ day: move_out, text: `${hasEnded ? 'Moved out' : 'Is due to move out'} of ${rentalOn(rental, move_out)}.` }]
      : []),
  ]
}

function rentChanges(rental: Rental, rents: Rent[], today: string): Change[] {
  const known = rents.filter(({ rental_id, monthly_rent }) => rental_id === rental.id && monthly_rent !== null)
  return known.flatMap(({ since: day, monthly_rent, units, currency }, index) => {
    const before = known[index - 1]
    if (!before || before.monthly_rent === monthly_rent) return []
    const verb = day > today ? 'goes' : Number(monthly_rent) > Number(before.monthly_rent) ? 'rose' : 'fell'
    const change = `${verb} from ${money(before.monthly_rent, currency)} to ${money(monthly_rent, currency)} a month`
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
