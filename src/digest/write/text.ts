import { printable } from '../../support/terminal.ts'
import { widthOf } from '../../support/wrap.ts'
import type { Item, Message, Section, Table } from './blocks.ts'

function tableLines({ header, rows }: Table): string[] {
  const cells = [header, ...rows].map((row) => row.map((cell) => printable(cell)))
  const widths = header.map((_, column) => Math.max(...cells.map((row) => widthOf(row[column] ?? ''))))
  const aligned = (cell: string, column: number): string => {
    const gap = ' '.repeat((widths[column] ?? 0) - widthOf(cell))
    return column === 0 ? cell + gap : gap + cell
  }
  return cells.map((row) => `  ${row.map(aligned).join('  ')}`)
}

function itemLines({ title, place, detail, amount }: Item): string[] {
  return [`  - ${title.text} (${place.map(({ text }) => text).join(', ')})${amount && `: ${amount}`}`, `    ${detail}`]
}

function sectionLines(section: Section, consoleUrl?: string): string[] {
  const { heading, sentences = [], table, items = [], footnotes = [], report } = section
  const indented = (line: string): string => `  ${line}`
  return [
    heading,
    ...sentences.map(indented),
    ...(table ? tableLines(table) : []),
    ...items.flatMap(itemLines),
    ...footnotes.map(indented),
    ...(report && consoleUrl ? [indented(consoleUrl + report.path)] : []),
  ]
}

/** A line break in a name is spelt out, so that it cannot pass for a line of ours. */
export function asText({ warnings, title, sections, footer }: Message, consoleUrl?: string): string {
  const paragraphs = [
    ...warnings.map(({ headline, lines }) => [headline, ...lines.map((line) => `  - ${line}`)]),
    [title],
    ...sections.map((section) => sectionLines(section, consoleUrl)),
    [footer],
  ]
  return `${paragraphs.map((lines) => lines.map((line) => printable(line)).join('\n')).join('\n\n')}\n`
}
