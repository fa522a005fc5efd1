// Reads the console's pages as a person would, without a browser.
import { expect } from 'vitest'

const ENTITIES = { amp: '&', lt: '<', gt: '>', quot: '"', '#39': "'" }

const decoded = (html) => html.replace(/&(amp|lt|gt|quot|#39);/g, (_, name) => ENTITIES[name])

export const textOf = (html) =>
  decoded(html.replace(/<[^>]*>/g, ' '))
    .replace(/\s+/g, ' ')
    .trim()

export const linksOf = (html) =>
  [...html.matchAll(/<a [^>]*?href="([^"]*)"[^>]*>(.*?)<\/a>/gs)].map(([, href, inner]) => ({
    href: decoded(href),
    text: textOf(inner),
  }))

/** The first link whose text starts with these words. */
export const linkTo = (html, words) => linksOf(html).find(({ text }) => text.startsWith(words))

/** The rows of the table with this label, each as its cells' texts under their headers. */
export function tableOf(html, label) {
  const table = html.split(`aria-label="${label}"`)[1]?.split('</table>')[0]
  expect(table, `the table ${label}`).toBeDefined()
  const [head, ...rows] = [...table.matchAll(/<tr.*?<\/tr>/gs)].map(([row]) =>
    [...row.matchAll(/<t[hd][ >].*?<\/t[hd]>/gs)].map(([cell]) => textOf(cell)),
  )
  return rows.map((cells) => Object.fromEntries(cells.map((cell, index) => [head[index], cell])))
}
