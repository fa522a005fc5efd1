import { distance } from '../support/spelling.ts'

/** Where a name was found. The environment is shared with every other program, so a name there must be nearer. */
export type Place = 'file' | 'environment'

const MOST_EDITS = 2

const wordsOf = (name: string): string[] => name.toUpperCase().match(/[A-Z\d]+/g) ?? []
const lettersOf = (name: string): string => name.toUpperCase().replace(/[^A-Z\d]/g, '')
const sorted = (text: string): string => [...text].sort().join('')

function isMisspelling(given: string, right: string, meantForUs: boolean): boolean {
  // Every command compares each variable with each setting, so most pairs are ruled out cheaply.
  if (Math.abs(given.length - right.length) > MOST_EDITS) return false
  if ([...given].filter((letter) => !right.includes(letter)).length > MOST_EDITS) return false
  const edits = distance(given, right)
  // Many ordinary words are one letter from PORT or HOST.
  if (right.length <= 4 && !meantForUs) return edits <= 1 && sorted(given) === sorted(right)
  return edits <= (right.length >= 12 && meantForUs ? MOST_EDITS : 1)
}

/** Such as ACCESS_TOKEN or API_TIMEOUT. A further word, as in DATABASE_URL_OLD, is there on purpose. */
function lacksWords(name: string, known: string): boolean {
  const words = wordsOf(name)
  return words.length > 1 && words.every((word) => wordsOf(known).includes(word))
}

/** Such as STORA_API_KEY for STORA_ACCESS_TOKEN. */
function hasSameEnds(name: string, known: string): boolean {
  const ends = (words: string[]): string => `${words[0]} ${words.at(-1)?.replace(/^KEY$/, 'TOKEN')}`
  return ends(wordsOf(name)) === ends(wordsOf(known))
}

/** The settings that an unknown name was probably meant for. `prefixes` are first words that no other program uses. */
export function namesNear(name: string, place: Place, known: string[], prefixes: string[]): string[] {
  if (known.includes(name)) return []
  const hasOurPrefix = prefixes.includes(wordsOf(name)[0] ?? '')
  const meantForUs = place === 'file' || hasOurPrefix
  const letters = lettersOf(name)
  const editsTo = (other: string): number => distance(letters, lettersOf(other))
  const misspelt = known.filter((other) => isMisspelling(letters, lettersOf(other), meantForUs))
  const fewest = Math.min(...misspelt.map(editsTo))
  const guesses = [
    misspelt.filter((other) => editsTo(other) === fewest),
    known.filter((other) => meantForUs && lacksWords(name, other)),
    known.filter((other) => hasOurPrefix && hasSameEnds(name, other)),
  ]
  return guesses.find((names) => names.length > 0) ?? []
}
