const CONTROLS = /[\p{Cc}\u202a-\u202e\u2066-\u2069]/gu
const NAMED: Record<string, string> = { '\n': '\\n', '\r': '\\r', '\t': '\\t' }

/** Spells out control characters, so that a customer's name cannot drive the terminal. */
export function printable(text: string, keepLines = false): string {
  return text.replace(CONTROLS, (character) => {
    if (keepLines && character === '\n') return character
    return NAMED[character] ?? `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`
  })
}
