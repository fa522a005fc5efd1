// The digest for a chat room: totals and sites, and no customer. It has no markup, since each service has its own.
import { money, number } from '../../support/display.ts'
import type { SiteFigures, Summary } from '../read/figures.ts'
import {
  andMore,
  caveatsOf,
  comparisonsOf,
  periodLabel,
  siteLabel,
  TOPICS,
  type Totals,
  titleOf,
  warningsOf,
} from './wording.ts'

const MOST_SITES = 10
const LONGEST_NAME = 60
const LOOKALIKES: Record<string, string> = {
  '*': '∗',
  _: '‗',
  '~': '∼',
  '`': 'ˋ',
  '[': '(',
  ']': ')',
  '|': '∣',
  '\\': '∖',
}

/** Keeps a vendor's text from being read as emphasis, a link, a mention or a new line. `postMessage` sees to `<`. */
export function inert(text: string): string {
  const characters = [...text.replace(/[\s\p{Cc}\p{Bidi_Control}]+/gu, ' ').trim()]
  const short = characters.slice(0, LONGEST_NAME).join('') + (characters.length > LONGEST_NAME ? '…' : '')
  return short
    .replace(/[*~`[\]|\\]|(?<![a-z\d])_|_(?![a-z\d])/gi, (mark) => LOOKALIKES[mark] ?? '')
    .replace(/[@#]|[:.](?=\S)/g, '$&\u200b')
}

function siteLine(digest: Totals, site: SiteFigures): string {
  const [ins, outs, units] = [site.move_ins, site.move_outs, site.occupied_units].map(({ yesterday }) =>
    number(yesterday),
  )
  const [billed, collected] = [site.billed, site.collected].map(({ yesterday }) => money(yesterday, site.currency))
  return `• ${inert(siteLabel(digest, site))}: in ${ins}, out ${outs}, units let ${units}, billed ${billed}, collected ${collected}`
}

function figureParagraphs(digest: Totals, summary: Summary): string[][] {
  const { periods, sites } = summary
  const comparisons = comparisonsOf(digest, summary).map(({ heading, now, before, lines }) => [
    `${heading}, ${periodLabel(periods[now])} (against ${periodLabel(periods[before])})`,
    ...lines.map(({ label, values, show }) => `• ${label}: ${show(values[now])} (${show(values[before])})`),
  ])
  const bySite = [
    `By site, ${periodLabel(periods.yesterday)}`,
    ...sites.slice(0, MOST_SITES).map((site) => siteLine(digest, site)),
    ...andMore(sites.length - MOST_SITES),
  ]
  return [...comparisons, sites.length > 1 ? bySite : [], caveatsOf(summary)]
}

export function asChat(digest: Totals, consoleUrl?: string): string {
  const bullet = (line: string): string => `• ${line}`
  const topics = Object.values(TOPICS).map(({ heading, sentences, report }) => [
    heading,
    ...sentences(digest).map(bullet),
    ...(consoleUrl ? [`${consoleUrl}/reports/${report}`] : []),
  ])
  return [
    ...warningsOf(digest).map(({ headline, lines }) => [headline, ...lines.map(bullet)]),
    [titleOf(digest)],
    ...digest.summaries.flatMap((summary) => figureParagraphs(digest, summary)),
    ...(digest.summaries.length > 0 ? topics : []),
  ]
    .filter((lines) => lines.length > 0)
    .map((lines) => lines.join('\n'))
    .join('\n\n')
}
