// The digest in full, with customers' names: for mail and the terminal.
import { customerPath, unitPath } from '../../console/links.ts'
import { findReport } from '../../reports/catalogue.ts'
import { exceptionLabel } from '../../reports/columns.ts'
import { calendarDate, DASH, localTime, money, number } from '../../support/display.ts'
import { counted } from '../../support/words.ts'
import type { Digest } from '../read/digest.ts'
import type { Measure, Summary } from '../read/figures.ts'
import type { Debt, Entry, Exception, Rise } from '../read/lists.ts'
import { total } from '../read/sums.ts'
import type { Item, Linked, Message, Section } from './blocks.ts'
import {
  andMore,
  type Comparison,
  caveatsOf,
  comparisonsOf,
  type Line,
  periodLabel,
  siteLabel,
  TOPICS,
  titleOf,
  warningsOf,
} from './wording.ts'

const MOST_SITES = 20

type SiteColumn = [label: string, measure: Measure]
const MOVES: SiteColumn[] = [
  ['In', 'move_ins'],
  ['Out', 'move_outs'],
]
const UNITS: SiteColumn = ['Units let', 'occupied_units']

const reportLink = (name: string): Required<Linked> => ({
  text: findReport(name)?.title ?? name,
  path: `/reports/${name}`,
})

function changeIn({ values, show }: Line, { now, before }: Comparison): string {
  const earlier = values[before]
  const change = earlier === null ? null : total([values[now], -earlier])
  return change === null ? DASH : `${change > 0 ? '+' : ''}${show(change)}`
}

function comparisonSection({ periods }: Summary, comparison: Comparison): Section {
  const { heading, now, before, lines } = comparison
  const header = ['', periodLabel(periods[now]), periodLabel(periods[before]), 'Change']
  const rows = lines.map((line) => [
    line.label,
    line.show(line.values[now]),
    line.show(line.values[before]),
    changeIn(line, comparison),
  ])
  return { heading, table: { header, rows } }
}

function sitesSection(digest: Digest, { sites }: Summary, { heading, now }: Comparison): Section {
  const counts = now === 'yesterday' ? [...MOVES, UNITS] : MOVES
  const header = ['Site', ...counts.map(([label]) => label), 'Billed', 'Collected']
  const rows = sites
    .slice(0, MOST_SITES)
    .map((site) => [
      siteLabel(digest, site),
      ...counts.map(([, measure]) => number(site[measure][now])),
      ...[site.billed, site.collected].map((values) => money(values[now], site.currency)),
    ])
  return { heading: `${heading}, by site`, table: { header, rows }, footnotes: andMore(sites.length - rows.length) }
}

function figureSections(digest: Digest, summary: Summary): Section[] {
  const comparisons = comparisonsOf(digest, summary)
  const sections = comparisons.map((each) => comparisonSection(summary, each))
  const closing = { footnotes: caveatsOf(summary), report: reportLink('daily_summary') }
  return sections.map((section, index) => (index === sections.length - 1 ? { ...section, ...closing } : section))
}

function customerLink({ connection_id, customer_id, customer_name }: Entry): Linked {
  if (customer_id === null) return { text: 'No customer' }
  return { text: customer_name ?? `Customer ${customer_id}`, path: customerPath(connection_id, customer_id) }
}

function debtItem(debt: Debt, site: Linked): Item {
  const { balance, currency, oldest_days: days } = debt
  const detail = days === null ? 'The age of the debt is not known.' : `The oldest debt is ${counted(days, 'day')} old.`
  const place = debt.sites > 1 ? { text: counted(debt.sites, 'site') } : site
  return { title: customerLink(debt), place: [place], detail, amount: money(balance, currency) }
}

function exceptionItem(exception: Exception, site: Linked): Item {
  const { connection_id, kind, customer_id, unit_id, unit_name, detail, amount, currency } = exception
  const unit =
    unit_id === null ? [] : [{ text: `Unit ${unit_name ?? unit_id}`, path: unitPath(connection_id, unit_id) }]
  return {
    title: { text: exceptionLabel(kind) },
    place: [site, ...unit, ...(customer_id === null ? [] : [customerLink(exception)])],
    detail: detail.replace(/\.?$/, '.'),
    amount: amount === null ? '' : money(amount, currency),
  }
}

function riseItem(rise: Rise, site: Linked): Item {
  const { rent, list_price, gap, due_on, currency } = rise
  return {
    title: customerLink(rise),
    place: [site],
    detail: `Pays ${money(rent, currency)} a month against ${money(list_price, currency)}, and can rise from ${calendarDate(due_on, 'day')}.`,
    amount: `+${money(gap, currency)}`,
  }
}

function listSections(digest: Digest): Section[] {
  function section<Row extends Entry>(
    { heading, sentences, report }: (typeof TOPICS)[keyof typeof TOPICS],
    { rows, more }: { rows: Row[]; more: number },
    itemOf: (row: Row, site: Linked) => Item,
  ): Section {
    const items = rows.map((row) => itemOf(row, { text: siteLabel(digest, row) }))
    return { heading, sentences: sentences(digest), items, footnotes: andMore(more), report: reportLink(report) }
  }
  return [
    section(TOPICS.arrears, digest.arrears, debtItem),
    section(TOPICS.new_exceptions, digest.new_exceptions, exceptionItem),
    section(TOPICS.rises_due, digest.rises_due, riseItem),
  ]
}

export function messageOf(digest: Digest, timeZone?: string): Message {
  const { summaries, healthy, as_of } = digest
  const title = titleOf(digest)
  const bySite = (summary: Summary): Section[] =>
    summary.sites.length > 1 ? comparisonsOf(digest, summary).map((each) => sitesSection(digest, summary, each)) : []
  return {
    subject: `unitmirror: ${healthy ? '' : 'The mirror is unhealthy. '}${title}`,
    warnings: warningsOf(digest),
    title,
    sections: [
      ...summaries.flatMap((summary) => [...figureSections(digest, summary), ...bySite(summary)]),
      ...(summaries.length > 0 ? listSections(digest) : []),
    ],
    footer: `Read from the mirror on ${localTime(as_of, timeZone)}. Billed, collected and arrears include tax, and rents do not.`,
  }
}
