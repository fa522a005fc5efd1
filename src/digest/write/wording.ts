// The sentences that mail and chat share. They are given totals only, so none can name a customer.
import { exceptionLabel } from '../../reports/columns.ts'
import { calendarDate, DASH, isCurrency, money, number } from '../../support/display.ts'
import { counted } from '../../support/words.ts'
import type { Digest } from '../read/digest.ts'
import type { Compared, Summary } from '../read/figures.ts'
import type { Period } from '../read/periods.ts'
import type { Place } from '../read/places.ts'
import type { Amount } from '../read/sums.ts'
import type { Warning } from './blocks.ts'

type Lists = 'arrears' | 'new_exceptions' | 'rises_due'
export type Totals = Omit<Digest, Lists> & { [List in Lists]: Omit<Digest[List], 'rows'> }

const MOST_WARNINGS = 8
const UNUSABLE = 'with an unknown status or impossible amounts'
const INCOMPLETE = 'Not known in full, because a list that it needs has not been read.'

export const andMore = (count: number): string[] => (count > 0 ? [`And ${number(count)} more.`] : [])

export function periodLabel({ from, to }: Period): string {
  const last = calendarDate(to, 'day').replace(/ \d+$/, '')
  return from === to ? last : `${Number(from.slice(8))}–${last}`
}

export function titleOf({ summaries, as_of }: Totals): string {
  const days = summaries.map(({ periods }) => calendarDate(periods.yesterday.to, 'day')).reverse()
  const asOf = calendarDate(as_of.toISOString().slice(0, 10), 'day')
  return days.length > 0 ? `Daily digest for ${days.join(' and ')}` : `Daily digest of ${asOf}`
}

/** Names the connections only where their yesterdays differ. */
function scopeOf({ summaries }: Totals, { connections }: Summary): string {
  return summaries.length > 1 ? ` at ${connections.join(', ')}` : ''
}

/** Two sites can have the same name, in one connection or in two. */
export function siteLabel({ summaries }: Totals, { connection_id, site_id, site_name }: Place): string {
  const name = site_name ?? site_id ?? 'No site'
  const namesakes = summaries.flatMap(({ sites }) => sites.filter((other) => other.site_name === name))
  const marks = [
    namesakes.some((other) => other.connection_id !== connection_id) && connection_id,
    namesakes.some((other) => other.connection_id === connection_id && other.site_id !== site_id) && site_id,
  ].filter(Boolean)
  return marks.length > 0 ? `${name} (${marks.join(', ')})` : name
}

export function warningsOf({ connections, summaries }: Totals): Warning[] {
  const problems = connections.flatMap(({ id, problems }) => problems.map((problem) => `${id}: ${problem}`))
  const unread = connections.flatMap(({ id, unread }) => (unread.length > 0 ? `${id}: ${unread.join(', ')}` : []))
  const nothing =
    'No Stora or storEDGE account is connected. Set STORA_ACCESS_TOKEN, or run `unitmirror connections add`.'
  return [
    { headline: 'The mirror is unhealthy and needs attention, so these figures may be wrong.', lines: problems },
    { headline: 'Some figures are missing, because these lists are not in the reports in full.', lines: unread },
    { headline: 'There is nothing to report on.', lines: summaries.length === 0 ? [nothing] : [] },
  ]
    .filter(({ lines }) => lines.length > 0)
    .map(({ headline, lines }) => ({
      headline,
      lines: [...lines.slice(0, MOST_WARNINGS), ...andMore(lines.length - MOST_WARNINGS)],
    }))
}

export interface Line {
  label: string
  values: Compared
  show(value: Amount): string
}

/** What is let is the same at the end of yesterday as at the end of the month so far, so only the first has it. */
function linesOf({ totals, currencies }: Summary, withLevels: boolean): Line[] {
  const count = (label: string, values: Compared): Line => ({ label, values, show: number })
  const amounts = currencies.flatMap(({ currency, billed, collected }) => {
    const which = currencies.length > 1 ? `, ${isCurrency(currency) ? currency : 'unknown currency'}` : ''
    const show = (value: Amount): string => money(value, currency)
    return [
      { label: `Billed${which}`, values: billed, show },
      { label: `Collected${which}`, values: collected, show },
    ]
  })
  const levels = [count('Units let', totals.occupied_units), count('Area let, sq ft', totals.occupied_area)]
  return [
    count('Move-ins', totals.move_ins),
    count('Move-outs', totals.move_outs),
    ...(withLevels ? levels : []),
    ...amounts,
  ]
}

export interface Comparison {
  heading: string
  now: 'yesterday' | 'month_so_far'
  before: 'same_day_last_month' | 'same_days_last_month'
  lines: Line[]
}

export function comparisonsOf(digest: Totals, summary: Summary): Comparison[] {
  const scope = scopeOf(digest, summary)
  return [
    { heading: `Yesterday${scope}`, now: 'yesterday', before: 'same_day_last_month', lines: linesOf(summary, true) },
    {
      heading: `Month so far${scope}`,
      now: 'month_so_far',
      before: 'same_days_last_month',
      lines: linesOf(summary, false),
    },
  ]
}

/** What a reader must know in order not to be misled by the figures. */
export function caveatsOf({ totals, sites }: Summary): string[] {
  const inBoth = ({ month_so_far, same_days_last_month }: Compared): number =>
    (month_so_far ?? 0) + (same_days_last_month ?? 0)
  const caveat = (count: Amount, noun: string, say: (what: string) => string): string[] =>
    count ? [say(counted(count, noun))] : []
  const figures = [...Object.values(totals), ...sites.flatMap(({ billed, collected }) => [billed, collected])]
  return [
    ...(figures.some(({ yesterday }) => yesterday === null)
      ? [`A dash (${DASH}) stands for a figure that is not known.`]
      : []),
    ...caveat(
      totals.unmeasured_rentals.yesterday,
      'rental',
      (what) => `The area leaves out ${what} with no known size.`,
    ),
    ...caveat(inBoth(totals.unknown_invoices), 'invoice', (what) => `The amounts leave out ${what} ${UNUSABLE}.`),
    ...caveat(
      inBoth(totals.undated_payments),
      'payment',
      (what) => `For ${what} with no date, the invoice's day is used.`,
    ),
  ]
}

/** Says that there is none only where that is known. */
function told(complete: boolean, sentences: string[], none: string): string[] {
  if (!complete) return [INCOMPLETE, ...sentences]
  return sentences.length > 0 ? sentences : [none]
}

function arrearsSentences({ arrears }: Totals): string[] {
  const sentences = arrears.totals.map(({ currency, count, balance, over_30_days: old, undated }) => {
    const aged = old === null ? '' : `, of which ${money(old, currency)} for over 30 days`
    const unaged = undated ? ` The age of ${money(undated, currency)} is not known.` : ''
    return `${counted(count, 'customer')} ${count === 1 ? 'owes' : 'owe'} ${money(balance, currency)}${aged}.${unaged}`
  })
  const unknown = arrears.unknown_invoices
  if (unknown > 0) sentences.push(`No balance includes ${counted(unknown, 'invoice')} ${UNUSABLE}.`)
  return told(arrears.complete, sentences, 'Nobody owes anything.')
}

function exceptionSentences({ new_exceptions: { complete, count, since, totals, earlier } }: Totals): string[] {
  const kinds = totals.map((each) => `${exceptionLabel(each.kind)}: ${number(each.count)}`)
  const when = since ? ' since the last digest' : ', as no digest has been sent before'
  const lead = `${number(count)} ${count === 1 ? 'is' : 'are'} new${when}.`
  return [
    ...told(complete, count > 0 ? [lead, ...kinds] : [], 'None is new.'),
    ...(earlier > 0 ? [`${number(earlier)} from before ${earlier === 1 ? 'is' : 'are'} still open.`] : []),
  ]
}

function riseSentences({ rises_due: { complete, totals, scheduled, maybe_scheduled: unsure } }: Totals): string[] {
  const sentences = totals.map(
    ({ currency, count, gap }) =>
      `${counted(count, 'rental')} could rise by ${money(gap, currency)} a month to reach the list price.`,
  )
  return [
    ...told(complete, sentences, scheduled > 0 ? 'None is left to arrange.' : 'None is due.'),
    ...(unsure > 0 ? [`For ${number(unsure)} of them, it is not known whether a rise is already scheduled.`] : []),
    ...(scheduled > 0 ? [`That leaves out ${counted(scheduled, 'rental')} with a rise already scheduled.`] : []),
  ]
}

/** In the order in which they are told. */
export const TOPICS = {
  arrears: { heading: 'Arrears', sentences: arrearsSentences, report: 'aged_receivables' },
  new_exceptions: { heading: 'New exceptions', sentences: exceptionSentences, report: 'exceptions' },
  rises_due: { heading: 'Rent rises due', sentences: riseSentences, report: 'rent_rises_due' },
}
