import { readdirSync, readFileSync } from 'node:fs'

const FENCE = /^ *```(\w*).*\n([\s\S]*?)^ *```$/gm

const lineAt = (text, index) => text.slice(0, index).split('\n').length

/** Each match of a pattern, with its place as `path:line`. */
export function placed(path, text, pattern) {
  return [...text.matchAll(pattern)].map((match) => ({ match, path, place: `${path}:${lineAt(text, match.index)}` }))
}

export function filesUnder(folder) {
  const entries = readdirSync(folder, { recursive: true, withFileTypes: true })
  return entries.filter((entry) => entry.isFile()).map((entry) => `${entry.parentPath}/${entry.name}`)
}

export const PAGES = ['README.md', ...filesUnder('docs').filter((path) => path.endsWith('.md'))]

/** The fenced blocks of one language, on every page. */
export function blocks(language) {
  return PAGES.flatMap((path) => placed(path, readFileSync(path, 'utf8'), FENCE))
    .filter(({ match }) => match[1] === language)
    .map(({ match, path, place }) => ({ text: match[2], path, place }))
}

/** A page without its fenced blocks. Its lines keep their numbers. */
const prose = (path) => readFileSync(path, 'utf8').replace(FENCE, (block) => block.replace(/.+/g, ''))

/** The targets of a page's links and images, whether inline or by reference. */
export function links(path) {
  const text = prose(path).replace(/`[^`\n]+`/g, 'code')
  return placed(path, text, /\]\(([^)\s]+)[^)]*\)|^\[[^\]]+\]: +(\S+)/gm).map(({ match, place }) => ({
    target: match[1] ?? match[2],
    place,
  }))
}

/** The anchor that GitHub gives a heading. */
export function anchorOf(heading) {
  const words = heading.replace(/\]\([^)]*\)/g, '').toLowerCase()
  return words.replace(/[^\p{L}\p{N}_ -]/gu, '').replaceAll(' ', '-')
}

/** A heading that repeats gets -1, then -2. */
export function anchors(path) {
  const plain = [...prose(path).matchAll(/^#+ (.+)/gm)].map((match) => anchorOf(match[1].trim()))
  return plain.map((anchor, index) => {
    const earlier = plain.slice(0, index).filter((each) => each === anchor).length
    return earlier > 0 ? `${anchor}-${earlier}` : anchor
  })
}
