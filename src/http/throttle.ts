import { digest } from './signing.ts'

const WINDOW_MS = 60_000
const MAX_GUESSES = 10
const MAX_ADDRESSES = 1000
/** Addresses that find the table full share one allowance, so many addresses buy neither memory nor guesses. */
const EVERYONE_ELSE = ''

interface Throttle {
  /** How many seconds this address must wait before its next token is looked at; 0 if none. */
  wait(address: string): number
  noteWrong(address: string, token: string): void
}

/** Counts different wrong tokens: a scraper that repeats an old one is not guessing, and must lock nobody out. */
export function createThrottle(): Throttle {
  const windows = new Map<string, { endsAt: number; guesses: Set<string> }>()

  function keyOf(address: string): string {
    // Windows are all as long, so they end in the order in which they were added.
    for (const [key, { endsAt }] of windows) {
      if (endsAt > Date.now()) break
      windows.delete(key)
    }
    return windows.has(address) || windows.size < MAX_ADDRESSES ? address : EVERYONE_ELSE
  }

  return {
    wait(address) {
      const window = windows.get(keyOf(address))
      if (!window || window.guesses.size < MAX_GUESSES) return 0
      return Math.max(1, Math.ceil((window.endsAt - Date.now()) / 1000))
    },
    noteWrong(address, token) {
      const key = keyOf(address)
      const window = windows.get(key) ?? { endsAt: Date.now() + WINDOW_MS, guesses: new Set() }
      window.guesses.add(digest(token).toString('base64'))
      windows.set(key, window)
    },
  }
}
