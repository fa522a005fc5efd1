import { readFileSync } from 'node:fs'
import { errorCode, UsageError } from '../support/errors.ts'
import { collectMistakes } from '../support/settings.ts'

// dotenv and Node's own parser skip a line that they cannot read and cut a value at `#`, both without a word.
const ASSIGNMENT = /^(?:export\s+)?([a-z_][\w.-]*)\s*=(.*)$/is
/** Word processors curl quotes, and not always the right way round. */
const QUOTE_KINDS = ['"“”„«»', "'‘’‚", '`']
const INVISIBLE = /[\u200b-\u200f\u2060\ufeff]/g
/** As in a shell, this puts an apostrophe inside single quotes. */
export const QUOTED_APOSTROPHE = "'\\''"

/** One line's setting. `comment` is whatever follows the value. */
interface Assignment {
  name: string
  value: string
  comment: string
}

export function encodingOf([first, second]: Buffer): 'utf-8' | 'utf-16be' | 'utf-16le' {
  // The file starts with a byte-order mark or with ASCII, which in UTF-16 has a zero for one of its bytes.
  return first === 0xfe || first === 0 ? 'utf-16be' : first === 0xff || second === 0 ? 'utf-16le' : 'utf-8'
}

export function decodeText(bytes: Buffer): string {
  return new TextDecoder(encodingOf(bytes)).decode(bytes)
}

function unquote(text: string, quotes: string): [value: string, comment: string] {
  const inside = quotes.includes("'") ? `(?:'\\\\''|[^${quotes}])*` : `[^${quotes}]*`
  const [, value, rest = ''] = new RegExp(`^.(${inside})[${quotes}](.*)$`, 's').exec(text) ?? []
  if (value === undefined) throw new UsageError('opens a quote and does not close it; keep the value on one line')
  if (/^\s*(#|$)/.test(rest)) return [quotes.includes("'") ? value.replaceAll(QUOTED_APOSTROPHE, "'") : value, rest]
  throw new UsageError('goes on after its closing quote; if the value holds a quote, put the other kind around it')
}

function bareValue(text: string): [value: string, comment: string] {
  const [comment = ''] = /\s#.*/s.exec(text) ?? []
  const value = text.slice(0, text.length - comment.length).trim()
  if (!value.includes('#')) return [value, comment]
  throw new UsageError('has a # in its value; put the value in quotes, or a space before the # if it starts a comment')
}

function readValue(text: string): Omit<Assignment, 'name'> {
  const start = text.trimStart()
  const quotes = QUOTE_KINDS.find((kind) => start !== '' && kind.includes(start.charAt(0)))
  const [value, comment] = quotes ? unquote(start, quotes) : bareValue(text)
  if (value.includes('\ufffd')) throw new UsageError('has a character in an old encoding; save the file as UTF-8')
  if (/\$[{(]/.test(value) && !quotes?.includes("'")) {
    throw new UsageError('refers to a variable or a command; write the value out, or put it in single quotes as it is')
  }
  return { value, comment: comment.trim() }
}

/** Undefined for a comment or a blank line. */
export function readLine(typed: string): Assignment | undefined {
  const line = typed
    .replace(INVISIBLE, '')
    .replace(/\p{Zs}/gu, ' ')
    .trim()
  if (line.includes('\0')) throw new UsageError('is in UTF-32 or a mix of encodings; save the file as UTF-8')
  if (line === '' || line.startsWith('#')) return undefined
  const [, name, text = ''] = ASSIGNMENT.exec(line) ?? []
  if (!name) throw new UsageError('is not NAME=value; join it to the line above if it wrapped, or start it with #')
  return { name: name.toUpperCase(), ...readValue(text) }
}

/** `origin` names the text in messages. */
export function parseEnvText(text: string, origin: string): Record<string, string> {
  const mistakes = collectMistakes()
  const found = new Map<string, { value: string; number: number }>()
  const lines = text.split(/\r\n|[\n\r\u2028\u2029]/)
  for (const [index, line] of lines.entries()) {
    const number = index + 1
    const entry = mistakes.check(`${origin} line ${number}`, line, readLine)
    if (!entry) continue
    const { name, value } = entry
    const earlier = found.get(name)
    if (earlier?.value && earlier.value !== value) {
      mistakes.add(`${origin} line ${number} sets ${name} again, differently from line ${earlier.number}; keep one.`)
    }
    found.set(name, { value, number })
  }
  mistakes.throwIfAny()
  return Object.fromEntries([...found].map(([name, { value }]) => [name, value]))
}

/** A file that does not exist is empty. */
export function readBytes(path: string): Buffer {
  try {
    return readFileSync(path)
  } catch (error) {
    if (errorCode(error) === 'ENOENT') return Buffer.alloc(0)
    throw new UsageError(`Cannot read ${path} (${errorCode(error)}). Check that it is a file that you may read.`)
  }
}

/** Reads `.env` however an editor saved it. A line that could mean two things is refused, without its value. */
export function readEnvFile(path: string): Record<string, string> {
  return parseEnvText(decodeText(readBytes(path)), path)
}
